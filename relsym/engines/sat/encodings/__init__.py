"""Clauses for sums, at-most-one groups and integers."""
