"""Evidence or clauses in; the permutations that keep them out."""
