"""Names that a spreadsheet would run as formulas."""

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def escaped(name: str) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe as text, and does not run it."""
    return f"'{name}" if name.startswith(_FORMULA) else name


def unescaped(name: str) -> str:
    return name[1:] if name.startswith("'") and name[1:].startswith(_FORMULA) else name
