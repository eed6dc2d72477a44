"""Formulas to source text, one module a target."""
