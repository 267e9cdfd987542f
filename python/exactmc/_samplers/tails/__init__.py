"""`tail_sample`: strata of a profit or of a volatility, and how far exactness bends their tails."""
