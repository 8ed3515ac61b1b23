"""Clauses as arrays, and the encodings that produce them."""
