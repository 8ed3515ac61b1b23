"""Breaks the symmetries of the evidence."""
