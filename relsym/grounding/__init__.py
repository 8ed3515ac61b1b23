"""A problem in; a model over its open atoms out."""
