"""Breaks the symmetries of a set of clauses."""
