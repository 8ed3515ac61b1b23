"""Clauses in; models, optima and refutations out."""
