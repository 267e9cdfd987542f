"""From a target correlation of some marginals to the correlation of their normal scores Z.

`marginals` turns each argument into a `smooth` or a `steps` function g = F^-1(Phi). Either gives
NORTA's kernel a table, and gives `matching` the Hermite `expansion` from which it finds Z's
correlations. NORTA draws from those scores, and reordering starts from them.

Throughout, rho is the correlation of two scores, i and j number variables, and a and b number the
distinct functions that those have.
"""
