"""Putting each column of a sample in a new order, so that their correlations meet a target."""
