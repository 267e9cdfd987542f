"""Samples that meet higher moments: a Kollo skewness, or each variable's skewness and kurtosis."""
