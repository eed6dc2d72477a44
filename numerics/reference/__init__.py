"""Certified values, the error bounds of the evaluators, and the points at which both are tried."""
