"""Integrals of a payoff that can only be sampled."""
