"""NORTA: X = g(Z) column by column, for correlated normal scores Z and g = F^-1(Phi).

`_matching` finds each g and the correlations of Z. This package holds the model and draws from it.
"""
