"""How an option is declared: once, for the library, the command line and the manual alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class Option:
    """An argument of the library that is also an option of the command line.

    Attributes:
        name: Its name in the library and in JSON.
        metavar: What stands for its value in the help, which also says how the command line reads
            it: DAYS, N, SHARE, MONEY and so on, as in `scsim.cli.values`. A switch has none.
        help: What it means, with its default.
        flag: Its spelling on the command line, if that is not its name with hyphens.
        group: The heading under which the help lists it.
        repeats: Whether it may be given several times, which makes a list.
        required: Whether it must be given.
        check: Called with its name and a value, which it returns or refuses with `InputError`.
    """

    name: str
    metavar: str
    help: str
    flag: str = ""
    group: str | None = None
    repeats: bool = False
    required: bool = False
    check: Callable[[str, Any], Any] | None = None

    @property
    def spelling(self) -> str:
        """As it is typed, such as --max-dcs."""
        return self.flag or f"--{self.name.replace('_', '-')}"

    def but(self, help: str, **changes: Any) -> "Option":
        """The same option, for a command in which it means something more particular."""
        return replace(self, help=help, **changes)
