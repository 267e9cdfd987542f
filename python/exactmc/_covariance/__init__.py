"""A checked covariance, and its roots."""
