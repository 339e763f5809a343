"""The frozen network that users hold, and the changed copies that they make of it."""

import functools
import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.model import changes
from optimizer.model.assumptions import ASSUMPTION_OPTIONS
from optimizer.model.editing import Changes, parse_changes, with_adjustment_recorded, with_changes
from optimizer.model.network_data import NetworkData


def _taking_assumptions(method: Callable[..., "Network"]) -> Callable[..., "Network"]:
    """Give a method the declared assumptions as its keyword arguments, in its help too."""
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    keywords = {
        option.name: inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for option in ASSUMPTION_OPTIONS
    }

    @functools.wraps(method)
    def checked(self: "Network", **options: Any) -> "Network":
        for name in options.keys() - keywords.keys():
            raise TypeError(f"{method.__name__}() got an unexpected keyword argument {name!r}")
        return method(self, **options)

    arguments = (
        textwrap.fill(f"{o.name}: {o.help}", 92, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for o in ASSUMPTION_OPTIONS
    )
    checked.__doc__ = "\n".join([inspect.getdoc(method) or "", "", "Args:", *arguments])
    checked.__signature__ = inspect.Signature([own, *keywords.values()])  # type: ignore[attr-defined]
    return checked


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Network(NetworkData):
    """Plants, candidate DCs and zones, with their costs, risks and a study's assumptions.

    Get one from `scsim.load`, and a changed copy from `adjust` or `change`.
    """

    def __repr__(self) -> str:
        return (
            f"<Network {self.about.name!r}: {len(self.plants.ids)} plants, "
            f"{len(self.dcs.ids)} DCs, {len(self.zones.ids)} zones>"
        )

    @_taking_assumptions
    def adjust(self, **options: Any) -> "Network":
        """Return a copy under other assumptions. Whatever is left as None stays as it is.

        The arguments are the options of the command line. `scale` and `probabilities` are
        mappings, such as {"freight": 2} and {"dc:BJ": 0.2}, and shares are numbers, such as 0.2.
        """
        given = {name: value for name, value in options.items() if value is not None}
        if "change" in given:
            edits = given.pop("change")
            return self.change(edits).adjust(**given)
        for name, example in (("scale", '{"freight": 2}'), ("probabilities", '{"dc:BJ": 0.2}')):
            given[name] = changes.named_numbers(name, given.get(name), example)
        if "risk" in given and not isinstance(given["risk"], str):
            given["risk"] = changes.parse_risk(given["risk"], self.kinds)
        adjusted: Network = with_adjustment_recorded(self, self._adjusted(dict(given)), given)
        return adjusted

    def change(self, changes: Changes) -> "Network":
        """Return a copy as if its tables had been edited. It passes the same checks.

        Args:
            changes: A mapping such as {"dc:BJ.status": "excluded"}, or texts TARGET.COLUMN=VALUE.
                A target is a source's name, zone:Z, product:N, demand:Z:N, stock:SITE:N or
                settings, where * stands for every id. A value is one that the table would take,
                or a factor such as "x1.25", "+10%" or "-10%".

        What `adjust` has set stays, and applies to the edited tables.
        """
        changed: Network = with_changes(self, parse_changes(changes))
        return changed

    def _adjusted(self, given: dict[str, Any]) -> "Network":
        scale, probabilities = given.pop("scale"), given.pop("probabilities")
        outage_days, stock_days = given.get("outage_days"), given.get("stock_days")
        if "risk" in given:
            given["risk"] = changes.parse_risk(given["risk"], self.kinds)
        network = changes.assume(self, given)
        for name, factor in scale.items():
            network = changes.scale(network, name, factor)
        for name, probability in probabilities.items():
            network = changes.set_probability(network, name, probability)
        if outage_days is not None:
            days = np.full(len(network.sources), float(outage_days))
            network = changes.with_risk(network, outage_days=days)
        if stock_days is not None:
            network = changes.with_zone_cover(network, float(stock_days))
        changes.check_durations(network)
        changes.check_cut_off(network)
        return network
