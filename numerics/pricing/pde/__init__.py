"""The engine that solves the pricing PDE."""
