"""Measures of a sample: its higher moments, and its risk."""
