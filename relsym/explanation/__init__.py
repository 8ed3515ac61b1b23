"""Why a problem has no model, or why an assignment is none."""
