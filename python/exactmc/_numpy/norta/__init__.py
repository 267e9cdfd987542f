"""NORTA's kernels."""
