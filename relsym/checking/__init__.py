"""Evaluates a theory on a finished model. It shares no code with grounding or encoding."""
