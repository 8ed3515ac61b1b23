"""Permutations and one order in; symmetry-breaking clauses out."""
