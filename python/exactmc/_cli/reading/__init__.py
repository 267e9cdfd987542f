"""The table reader. It needs the extra ``cli``.

A file goes through `text` (bytes to records), `layout` (where the table is), `roles` (what its
columns are for), `cells` and `dates` (what is in them), and `returns` or `matrix`.
"""
