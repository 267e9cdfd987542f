"""Arguments as people bring them, checked and made plain."""
