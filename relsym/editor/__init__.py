"""What editors and notebooks use: a language server, a lexer and a cell magic."""
