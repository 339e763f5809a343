"""Commands for the user to type, quoted for the shell that they have."""

import re
import shlex
import sys
from collections.abc import Sequence


def command_line(words: Sequence[str]) -> str:
    """A scsim command for a POSIX shell, or on Windows for both cmd.exe and PowerShell."""
    quote = _for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(["scsim", *map(quote, words)])


def _for_windows(word: str) -> str:
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # Backslashes count double before a quote, and cmd.exe knows no single quotes.
    escaped = re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word)
    return f'"{escaped}"'
