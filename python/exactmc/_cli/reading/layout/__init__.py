"""Where a table of observations is, what its columns are for, and how its rows are ordered."""
