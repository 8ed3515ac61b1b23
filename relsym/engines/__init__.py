"""A model in; models, optima and refutations out."""
