"""Verdicts on statements, by exact algebra and by ball arithmetic."""
