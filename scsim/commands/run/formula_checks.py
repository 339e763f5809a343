"""The test of c(E) in `run`: for the designs studied, and along the front.

The flow model makes it under either model. c(E) only ranks the front, and with no stock or lead
times the two models have the same mean loss, which the flow model finds far sooner.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from optimizer.model.changes import assume
from optimizer.model.design import Design
from optimizer.model.front import Front
from optimizer.model.network import Network
from scsim.commands.designs import WHOLE_FRONT, spread_ids
from scsim.commands.run.request import RunRequest
from scsim.commands.run.scheduling import Step
from scsim.commands.validate.result import ValidateResult
from scsim.commands.validate.study import validate
from scsim.comparison.estimation import choose_estimator
from scsim.interrupts import CutShort

_MOST_ROUTES = 100_000  # of all the designs of a front together
_FEWEST_DESIGNS = 20
_ALONE, _WITH_THE_FRONT = "plain check", "check along the front"


@dataclass(frozen=True, eq=False)
class FormulaChecks:
    """Which designs get a plain Monte Carlo run of their own, and which share the front's."""

    front: Front
    alone: Sequence[Design]
    with_the_front: Sequence[Design]
    ids: Sequence[str]  # of the front's designs that are checked

    @classmethod
    def plan(cls, front: Front, designs: Sequence[Design], request: RunRequest) -> "FormulaChecks":
        """Plain Monte Carlo is the most direct test, so the first design has it where it is quick.

        The safest designs would need a hundred million years of it, and so use control variates.
        Neighbours on a huge front differ by a zone or two, so an even spread of them is checked,
        unless the whole is asked for.
        """
        most = max(_MOST_ROUTES // len(designs[0].routes), _FEWEST_DESIGNS)
        ids = spread_ids(front, len(front) if WHOLE_FRONT in request.words else most)
        plain, network = 0, _as_flows(front.network)
        if choose_estimator(request.estimator, network, designs, request.years) == "plain":
            plain = len(designs) if request.years or request.estimator == "plain" else 1
        return cls(front, designs[:plain], designs[plain:], [*map(str, ids)])

    def steps(self) -> dict[str, Step]:
        along = [WHOLE_FRONT] if len(self.ids) == len(self.front) else self.ids
        shared = [*self.with_the_front, *along]
        checks = {_ALONE: partial(_check, self.front, self.alone, True)} if self.alone else {}
        checks[_WITH_THE_FRONT] = partial(_check, self.front, shared, bool(self.with_the_front))
        return {name: Step(check, required=True, simulates=True) for name, check in checks.items()}

    def results(self, found: Mapping[str, Any]) -> tuple[ValidateResult, ValidateResult]:
        """The verdicts on the designs, and those along the front, from the steps' results."""
        shared: ValidateResult = found[_WITH_THE_FRONT]
        if not self.with_the_front:
            return found[_ALONE], shared
        own = shared.among({design.name for design in self.with_the_front})
        return found[_ALONE].followed_by(own) if self.alone else own, shared.among(set(self.ids))


def _check(
    front: Front, designs: Sequence[Any], further: bool, request: RunRequest
) -> ValidateResult:
    options = request.picked("years", "tolerance", "seed", "workers", "estimator")
    flows = _as_flows(front.network)
    try:
        result = validate(flows, [*designs], front=front, further_checks=further, **options)
    except CutShort as stop:
        if len(stop.result.verdicts) < len(stop.result.violations):  # some designs had no years
            raise KeyboardInterrupt from None
        raise CutShort(replace(stop.result, network=front.network)) from None
    return replace(result, network=front.network)


def _as_flows(network: Network) -> Network:
    return network if network.model == "flow" else assume(network, {"model": "flow"})
