"""`exact_bootstrap`: which days are drawn, their noise, and how far exactness bends their tails."""
