"""The test of c(E) in `run`: for the designs studied, and along the front."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from optimizer.model.design import Design
from optimizer.model.front import Front
from scsim.commands.designs import WHOLE_FRONT, spread_ids
from scsim.commands.run.hurry import Pace
from scsim.commands.run.request import Request
from scsim.commands.validate.result import ValidateResult
from scsim.commands.validate.study import validate
from scsim.comparison.estimation import choose_estimator
from scsim.interrupts import CutShort

_MOST_ROUTES = 100_000  # of all the designs of a front together
_FEWEST_DESIGNS = 20


def check_formula(
    front: Front, designs: Sequence[Design], pace: Pace
) -> tuple[ValidateResult, ValidateResult]:
    """The verdicts on the designs, and those along the front.

    Neighbours on a huge front differ by a zone or two, so an even spread of them is checked,
    unless the whole is asked for.
    """
    request, most = pace.request, max(_MOST_ROUTES // len(designs[0].routes), _FEWEST_DESIGNS)
    whole = len(front) <= most or WHOLE_FRONT in request.words
    ids = [*map(str, spread_ids(front, len(front) if whole else most))]
    along = [WHOLE_FRONT] if whole else ids
    if choose_estimator(request.estimator, front.network, designs, request.years) == "plain":
        # A quick plain run is the most direct test there is, so the designs keep their own.
        return (
            pace.needed(partial(_check, front, designs, True)),
            pace.needed(partial(_check, front, along, False)),
        )
    both = pace.needed(partial(_check, front, [*designs, *along], True))
    return both.among({design.name for design in designs}), both.among(set(ids))


def _check(front: Front, designs: Sequence[Any], further: bool, request: Request) -> ValidateResult:
    options = request.picked("years", "tolerance", "seed", "workers", "estimator")
    try:
        return validate(front.network, [*designs], front=front, further_checks=further, **options)
    except CutShort as stop:
        if len(stop.result.verdicts) < len(stop.result.violations):  # some designs had no years
            raise KeyboardInterrupt from None
        raise
