"""The symmetries of a set of clauses."""
