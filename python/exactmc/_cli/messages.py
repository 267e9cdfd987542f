"""What the command line says. It all goes to standard error."""

import sys
from collections.abc import Sequence


def say(message: str) -> None:
    """Text from a file may be in the message, so control characters do not reach the terminal."""
    print("".join(c if c.isprintable() else " " for c in message), file=sys.stderr)


def quoted(text: str) -> str:
    text = text.strip()
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


def listed(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
