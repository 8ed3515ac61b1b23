"""The symmetries of the evidence."""
