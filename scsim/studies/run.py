"""`scsim run`: optimize, simulate and validate."""

from dataclasses import dataclass

from scsim.studies.result import Result


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class RunResult(Result):
    studies: tuple
