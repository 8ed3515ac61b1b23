"""The symmetries of a ground model, before any encoding."""
