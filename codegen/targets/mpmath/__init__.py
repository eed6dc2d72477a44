"""The mpmath target."""
