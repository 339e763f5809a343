"""How a result says that its means are controlled. `results` has the column `estimator`."""

from collections.abc import Iterable

import pandas as pd

from scsim.formats import design_label, listing, percent


def estimator_sentences(results: pd.DataFrame) -> list[str]:
    if not plain_column(results):
        return []
    if (results["estimator"] == "importance").any():
        return [
            "Means are by importance sampling: rare joint outages were played far more often than "
            "they happen, and weighted back."
        ]
    plain = results.loc[results["estimator"] != "controlled", "design"].unique()
    but = f", but for {listing([*map(design_label, plain)])}" if len(plain) else ""
    return [f"Means are controlled{but}: corrected for the luck in how long each source was down."]


def plain_column(results: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The column of a short table that shows the plain mean beside a controlled one."""
    is_controlled = (results["estimator"] != "plain").any()
    return {"plain_mean_loss": ("Plain mean", "money")} if is_controlled else {}


def excess_warnings(excesses: Iterable[float | None]) -> tuple[str, ...]:
    """A warning if the sources of any design were proven to be down more or less than is stated."""
    proven = [excess for excess in excesses if excess]
    if not proven:
        return ()
    worst = max(proven, key=abs)
    return (
        f"In a long draw the sources were down {percent(abs(worst))} "
        f"{'more' if worst > 0 else 'less'} than their probabilities say. Chance does this "
        "about once in 10,000 runs; if another seed does it too, the simulator is at fault.",
    )
