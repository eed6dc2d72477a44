"""Evaluators and numerical engines. Nothing here imports SymPy."""
