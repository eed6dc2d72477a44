"""The Arb target."""
