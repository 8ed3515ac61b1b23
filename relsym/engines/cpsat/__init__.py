"""The CP-SAT engine. Only `translation`, `search` and `listing` load OR-Tools."""
