"""Forms that keep their digits in floating point: a small program language, and its routines."""
