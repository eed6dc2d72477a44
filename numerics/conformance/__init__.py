"""Grading other implementations: the cases, the calls, and what their failures mean."""
