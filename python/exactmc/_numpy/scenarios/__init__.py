"""The kernels for samples of rows."""
