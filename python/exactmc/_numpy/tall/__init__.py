"""The kernels that take any source of rows."""
