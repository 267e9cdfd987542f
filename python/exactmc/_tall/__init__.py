"""The pipeline of a tall sample: a target, a source of raw rows, and what is made exact in them."""
