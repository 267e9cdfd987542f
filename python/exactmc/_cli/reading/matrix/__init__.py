"""Reading a correlation or covariance matrix."""
