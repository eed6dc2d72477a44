"""The compiled extension's target."""
