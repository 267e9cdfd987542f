"""The steps of the search for an order of each column."""
