"""How a sheet is laid out: where its data are, and what each row and column of them is."""
