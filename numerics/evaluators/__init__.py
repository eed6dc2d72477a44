"""The double-precision evaluators behind `Model`: generated code, and the C that drives it."""
