"""NORTA's rows, and reordering to a correlation."""
