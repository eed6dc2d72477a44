"""Kinds of number on which the generated closed forms can run, besides rationals and balls."""
