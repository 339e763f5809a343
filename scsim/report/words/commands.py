"""Commands for the user to type, quoted for the shell that they have."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from typing import Any


def command_line(words: Sequence[str]) -> str:
    """A scsim command for a POSIX shell, or on Windows for both cmd.exe and PowerShell."""
    quote = _for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(["scsim", *map(quote, words)])


def option_words(options: Mapping[str, Any], defaults: Mapping[str, Any]) -> list[str]:
    """The flag and the value of each option that is neither None nor at its default."""
    return [
        word
        for name, value in options.items()
        if value not in (None, defaults.get(name))
        for word in (f"--{name.replace('_', '-')}", str(value).removesuffix(".0"))
    ]


def _for_windows(word: str) -> str:
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # Backslashes count double before a quote, and cmd.exe knows no single quotes.
    escaped = re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word)
    return f'"{escaped}"'
