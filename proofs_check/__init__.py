"""The paper as printed, the prover, and the verdicts."""
