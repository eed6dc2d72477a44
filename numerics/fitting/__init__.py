"""Least-squares fits of the model to yield curves.

From the outside in: `least_squares` checks and batches the curves, `search` looks for the global
minimum over b and p + q, `descent` polishes each starting point, and `projection` solves for the
other four parameters exactly.
"""
