"""The kernels that measure higher moments and risk."""
