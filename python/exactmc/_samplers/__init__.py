"""The samplers of normal rows, Student t rows, resampled history, and rows with probabilities."""
