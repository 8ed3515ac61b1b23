"""Chooses, from the rules and the structures found in them, what to draw of an answer."""
