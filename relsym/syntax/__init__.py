"""Text and data in; syntax trees, facts and clauses out."""
