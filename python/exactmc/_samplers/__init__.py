"""The samplers of rows whose law is named: normal, Student t, resampled history, and their tails."""
