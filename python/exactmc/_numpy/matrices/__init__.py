"""The kernels for random matrices."""
