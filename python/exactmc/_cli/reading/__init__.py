"""The table reader. It needs the extra ``cli``.

`formats` turns any file into text, so that every format meets the same checks. `layout` finds the
table in it, and `values` reads its cells. `returns` and `matrix` lead a file through those three.
"""
