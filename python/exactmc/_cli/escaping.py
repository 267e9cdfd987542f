"""Names that a spreadsheet would run as formulas."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def escaped(name: str) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe as text, and does not run it."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name


def unescaped(name: str) -> str:
    bare = name.removeprefix("'")
    return bare if bare.startswith(_FORMULA_STARTS) else name
