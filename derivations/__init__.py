"""From the SDE to closed and stable forms, in SymPy."""
