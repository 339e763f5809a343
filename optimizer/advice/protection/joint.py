"""Which changes of a plan only work together, and so have to be listed as one action.

It knows nothing of what the changes are, so it serves under either model.
"""

from collections.abc import Callable
from functools import cache

#: What is saved if just the changes with these numbers are made.
Saving = Callable[[frozenset[int]], float]

_ROUNDING = 1e-9  # of the saving of all the changes


def joined(count: int, saving_of: Saving, rough_saving_of: Saving | None = None) -> list[list[int]]:
    """The numbers of the changes, in groups that can each be acted on alone.

    A change that pays as a part of the list, but not by itself, joins the others that make it
    pay, the most helpful first. One that does not pay even with all the others stays alone: it is
    there for some limit, which the list has to give as its reason.

    Args:
        rough_saving_of: A quicker estimate, by which to rank the changes that may help.
    """
    saving = cache(saving_of)
    rough = cache(rough_saving_of) if rough_saving_of else saving
    everything = frozenset(range(count))
    least = _ROUNDING * abs(saving(everything))

    def needs_others(group: frozenset[int]) -> bool:
        return saving(group) <= least < saving(everything) - saving(everything - group)

    groups = [frozenset([change]) for change in range(count)]
    while needy := [group for group in groups if needs_others(group)]:
        group = min(needy, key=saving)
        groups.remove(group)
        alone = rough(group) - rough(frozenset())
        helped = {other: rough(group | other) - rough(other) - alone for other in groups}
        partners: frozenset[int] = frozenset()
        waiting = sorted(groups, key=lambda other: -helped[other])
        while waiting and saving(group | partners) - saving(partners) <= least:
            if helped.pop(waiting[0], 0.0) <= least:
                # None of the rest helps by itself, so see which is missed most among them all.
                rest = everything - group
                waiting.sort(key=lambda other: rough(everything - other) - rough(rest - other))
            partners |= waiting[0]
            groups.remove(waiting.pop(0))
        groups.append(group | partners)
    return sorted(map(sorted, groups))
