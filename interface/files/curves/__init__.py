"""Reading yield curves, however their publisher laid them out."""
