"""An alternative: what a comparison sets beside others."""

from dataclasses import dataclass

from optimizer.model.design import Design
from optimizer.model.network import Network


@dataclass(frozen=True, eq=False)
class Alternative:
    """One way to run things: a network, with its stock and assumptions, and a design on it."""

    name: str
    network: Network
    design: Design
