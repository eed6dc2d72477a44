"""Formulas to source text, one folder a target."""
