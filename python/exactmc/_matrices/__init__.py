"""Random matrices: Haar's orthogonal ones, and the onion method's correlations."""
