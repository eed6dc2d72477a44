"""The direct forms: few operations and no branch, each with a bound on its own rounding error.

A row takes its direct value if that bound is within the published one, and its stable value if not.
"""
