"""Evidence that is not one typed statement: computed checks, and the paths through programs."""
