"""The table reader. It needs the extra ``cli``.

`values` reads cells as numbers and dates. `formats` opens any file as a `Sheet`, so that every
format meets the same checks. `layout` finds the table in that sheet. `returns` and `matrix` lead a
file through those three. Imports run one way: each part may use only those named before it here.
"""
