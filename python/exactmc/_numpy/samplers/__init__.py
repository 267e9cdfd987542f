"""The kernels for frames, and for a factor model's plain rows."""
