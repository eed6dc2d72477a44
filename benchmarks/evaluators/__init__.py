"""The double-precision evaluators against the printed formulas, in each language."""
