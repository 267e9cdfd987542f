"""The nearest valid correlation or covariance matrix, and the solvers that find it."""
