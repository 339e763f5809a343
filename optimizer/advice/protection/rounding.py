"""Stock that someone can act on: no change of a few hours, and no level of a few hours."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.advice.protection.plan import ProtectionPlan
from optimizer.advice.protection.tuning import TUNING
from optimizer.model.arrays import Floats


class RoundedPlans(NamedTuple):
    """A plan's stock rounded in three ways. They are the plan itself if it needs no rounding."""

    plain: ProtectionPlan  # a small change is dropped, and a small level is emptied
    no_dearer: ProtectionPlan  # the money of all small changes goes to the largest of them
    safer: ProtectionPlan  # with no less stock anywhere


def rounded_plans(
    plan: ProtectionPlan, today: ProtectionPlan, most: Floats, holding: Floats
) -> RoundedPlans:
    """Round the stock at sites, and that of parts.

    Args:
        most: [site] The most days that it may hold.
        holding: [site] The yearly cost of a day of its stock.
    """
    down, plain, up = _levels(plan.days, today.days, most)
    parts = _levels(plan.part_days, today.part_days, np.full(len(plan.part_days), np.inf))
    # The largest remainder method: sites go up, the nearest first, while the money lasts.
    order = np.argsort((up - plan.days) / np.maximum(up - down, 1e-300), kind="stable")
    raised = order[((up - down) * holding)[order].cumsum() <= (plan.days - down) @ holding]
    no_dearer = down.copy()
    no_dearer[raised] = up[raised]
    return RoundedPlans(
        replace(plan, days=plain, part_days=parts[1]),
        replace(plan, days=no_dearer, part_days=parts[0]),
        replace(plan, days=up, part_days=parts[2]),
    )


def _levels(days: Floats, today: Floats, most: Floats) -> tuple[Floats, Floats, Floats]:
    """The usable level below each, the plain one, and the one above."""
    step = TUNING.least_days
    near_today = np.abs(days - today) < step * (1 - 1e-9)
    awkward = (days != today) & (near_today | ((days > 0) & (days < step * (1 - 1e-9))))
    rises = days > today
    a_step_less = np.where(today >= 2 * step, today - step, 0.0)
    down = np.where(rises, today, np.where(near_today, a_step_less, 0.0))
    plain = np.where(near_today, today, 0.0)
    up = np.where(rises, today + step, np.where(today < 2 * step, today, step))
    up = np.where(near_today & ~rises, today, np.where(up <= most, up, plain))
    return (
        np.where(awkward, down, days),
        np.where(awkward, plain, days),
        np.where(awkward, up, days),
    )
