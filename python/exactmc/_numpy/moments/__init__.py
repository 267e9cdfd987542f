"""The kernels that meet higher moments."""
