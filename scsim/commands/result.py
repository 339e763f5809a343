"""What the result of every command offers."""

import html
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePath
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from optimizer.model.design import Design
from optimizer.model.network import Network
from optimizer.model.network_data import About
from scsim.commands.assumptions import assumption_keys
from scsim.formats import cell
from scsim.report.words.answer import Decision
from scsim.report.words.assumptions import CUT_SHORT, assumption_sentences
from scsim.report.words.models import season_warnings
from scsim.report.words.table import ShortTable
from scsim.version import __version__


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(ABC):
    """The frozen result of a command: tables, findings in words, and its JSON."""

    command: ClassVar[str]  # as typed after `scsim`

    #: The network that was studied, under the study's assumptions.
    network: Network
    #: The command's own arguments, by their names in the library, such as seed and years.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: The designs that were studied, which are saved as design files.
    designs: tuple[Design, ...] = ()
    warnings: tuple[str, ...] = ()
    #: The files read besides the network's own, such as designs. Saving never replaces them.
    inputs: tuple[Path, ...] = ()
    #: Whether Ctrl-C ended the work early, so that the figures rest on fewer years.
    cut_short: bool = False
    #: The network as the command changed it, if it did. It is saved under `network/`.
    changed_network: Network | None = None

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name it is saved under. The main one comes first."""

    @abstractmethod
    def findings(self) -> tuple[str, ...]:
        """What the result says, in a few sentences."""

    @abstractmethod
    def exhibits(self) -> tuple[ShortTable, ...]:
        """The short tables that the terminal shows. The main one comes first."""

    @abstractmethod
    def _json(self) -> dict[str, Any]:
        """The command's own JSON keys. Frames become lists of rows."""

    @property
    def about(self) -> About:
        """The name, currency and note that head the result."""
        return self.network.about

    def to_frame(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables().values()))

    def for_terminal(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        """What the terminal shows with `--verbose`, block by block. A tuple holds sentences."""
        return (*self.exhibits(), self.findings())

    def in_brief(self) -> tuple[Decision | ShortTable | tuple[str, ...], ...]:
        """What the terminal shows by default: the main table and the findings."""
        return (*self.exhibits()[:1], self.findings())

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended any step, even one that the work could go on from."""
        return self.cut_short

    def assumed(self) -> list[str]:
        """What the result assumed, in sentences."""
        return assumption_sentences(self.network)

    def assumed_in_brief(self) -> list[str]:
        """Those of the assumptions that the terminal shows by default."""
        return self.assumed()

    def all_warnings(self) -> tuple[str, ...]:
        """The network's warnings and the result's own, each once."""
        stopped = (CUT_SHORT,) if self.cut_short else ()
        seasonal = season_warnings(self.network, self.designs)
        return tuple(dict.fromkeys([*stopped, *self.network.warnings, *seasonal, *self.warnings]))

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        about = self.about
        return plain(
            {
                "command": self.command,
                "version": __version__,
                "network": about.name,
                "note": about.note,
                "currency": about.currency,
                **assumption_keys(self.network),
                "options": self.options,
                **self._json(),
                "cut_short": self.interrupted,
                "findings": self.findings(),
                "warnings": self.all_warnings(),
            }
        )

    def __repr__(self) -> str:
        return "\n".join([f"<scsim {self.command}: {self.about.name}>", *self.findings()])

    def _repr_html_(self) -> str:
        """For a notebook: the findings, the warnings and the main table."""
        said = [*self.findings(), *(f"Warning: {text}" for text in self.all_warnings())]
        title = html.escape(f"scsim {self.command}: {self.about.name}")
        items = "".join(f"<li>{html.escape(text)}</li>" for text in said)
        look: dict[str, Any] = {"na_rep": "", "float_format": partial(cell, kind="number")}
        main = list(self.tables().values())[:1]
        table = "".join(rows.to_html(index=False, max_rows=20, border=0, **look) for rows in main)
        # The classes stop a notebook from reading the text between two dollar signs as a formula.
        plain_text = 'class="tex2jax_ignore mathjax_ignore"'
        return f"<div {plain_text}><b>{title}</b><ul>{items}</ul>{table}</div>"


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON, where a missing or infinite number is null."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return str(value) if isinstance(value, PurePath) else value
