"""The SAT engine: a model as clauses, and searches on PySAT."""
