"""How a result says that its means are controlled. `results` has the column `estimator`."""

import pandas as pd


def estimator_sentences(results: pd.DataFrame) -> list[str]:
    if not plain_column(results):
        return []
    return ["Means are controlled: corrected for the luck in how long each source was down."]


def plain_column(results: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The column of a short table that shows the plain mean beside a controlled one."""
    is_controlled = (results["estimator"] == "controlled").any()
    return {"plain_mean_loss": ("Plain mean", "money")} if is_controlled else {}
