"""A problem in; clauses over its open atoms out."""
