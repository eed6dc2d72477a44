"""Least-squares fits of the model to yield curves."""
