"""What every kernel uses: the random stream, and runs of work that stay in cache."""
