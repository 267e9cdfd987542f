"""The table reader. It needs the extra ``cli``.

A file goes through `text` (bytes to records), `layout` (where the table is), `cells` and `dates`
(what is in it), and `returns` or `matrix`.
"""
