"""Evidence for the claims that are not one typed statement: computed checks, and programs' paths."""
