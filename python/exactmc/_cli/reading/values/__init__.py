"""From cells to numbers and dates, and from prices to returns."""
