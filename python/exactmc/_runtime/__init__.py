"""Where and how a call runs: its backend, its threads, and the pieces that it is cut into."""
