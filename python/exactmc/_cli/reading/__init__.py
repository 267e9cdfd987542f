"""The table reader. It needs the extra ``cli``.

`values` reads cells as numbers and dates. `formats` turns any file into text, so that every format
meets the same checks. `layout` finds the table in that text. `returns` and `matrix` lead a file
through those three. Imports run one way: each part may use only those named before it here.
"""
