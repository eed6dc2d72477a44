"""The language of statements: their trees, and how they are parsed and typeset."""
