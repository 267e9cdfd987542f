"""The table reader. It needs the extra ``cli``.

`source` turns any file into text, so that every format meets the same checks. `returns` and
`matrix` then lead it through the other modules.
"""
