"""The exact route: identities as zero tests in a field of rational functions."""
