"""What the command line says. It all goes to standard error."""

import sys
from collections.abc import Sequence

MOST_COLUMNS_LISTED = 60
_LONGEST_QUOTATION = 40  # characters
_LONGEST_FOREIGN_MESSAGE = 300  # characters


def say(message: str) -> None:
    """Text from a file may be in the message, so control characters do not reach the terminal."""
    printable = "".join(character if character.isprintable() else " " for character in message)
    print(printable, file=sys.stderr)


def quoted(text: str) -> str:
    text = text.strip()
    if len(text) > _LONGEST_QUOTATION:
        text = f"{text[:_LONGEST_QUOTATION]}..."
    return repr(text)


def clipped(message: str) -> str:
    """Shorten a message that repeats another library's error, which may be of any length."""
    return message[:_LONGEST_FOREIGN_MESSAGE]


def listed(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
