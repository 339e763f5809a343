"""Before a command's work: whether the place for its results can take the files it will write."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from optimizer.model.front import DESIGN_NAMES
from optimizer.model.network import Network
from scsim.commands.assumptions import assumption_keys
from scsim.commands.result import plain
from scsim.files.results.ownership import NETWORK_FOLDER
from scsim.files.results.places import check_names, check_writable

_NAMED_DESIGNS = " ".join(f"designs/{name}" for name in DESIGN_NAMES)
# The tables that a command writes whatever it finds. Saving itself still checks every file.
_TABLES = {
    "check": "summary risks",
    "evaluate": "costs zone_costs dc_loads audit",
    "simulate": "results",
    "validate": "validation",
    "whatif sweep": "sweep best_designs",
    "whatif tornado": "tornado",
    "whatif breakeven": "breakpoints regret_curve",
    "whatif uncertainty": "uncertainty draws",
    "fit": "sources ranges outages",
    "protect": "actions before_and_after stock designs/after",
    "compare": "comparison",
    "paper": "printed_figures claims verdicts exact_fronts",
    "optimize": "front named_designs",
    "run": f"summary recommendation front named_designs {_NAMED_DESIGNS} designs/recommended",
}
_OTHER_FILES = {
    "fit": (NETWORK_FOLDER,),
    "compare": ("comparison.xlsx", "report.html"),
    "protect": (NETWORK_FOLDER, "report.html"),
    "paper": ("report.html",),
    "optimize": ("front.json",),
    "run": ("front.json", "report.html"),
}


def files_of(command: str, arguments: Mapping[str, Any]) -> list[str]:
    """The names that a command's results are sure to take in a folder."""
    if command == "run" and ("network" not in arguments or len(arguments.get("risk", ())) > 1):
        return ["result.json", "summary.csv", "report.html"]  # each study has a subfolder
    if command == "optimize" and arguments.get("objective") == "tail":
        return ["result.json", "tail_front.csv"]
    tables = [f"{name}.csv" for name in _TABLES.get(command, "").split()]
    return ["result.json", *tables, *_OTHER_FILES.get(command, ())]


def check_place(
    out: Path,
    command: str,
    arguments: Mapping[str, Any],
    inputs: Sequence[Path],
    network: Network | None,
) -> None:
    """Raise `InputError` if `out` cannot be written, or a result would replace what it must not.

    Args:
        arguments: The options that the user gave, by their names in the library.
        inputs: The designs, logs and saved fronts that the command reads, besides the network.
    """
    problem = {}
    if network is not None:
        inputs = (*network.about.input_files, *inputs)
        problem = plain({"input_hash": network.about.input_hash, **assumption_keys(network)})
    check_writable(out, inputs, command)
    check_names(out, files_of(command, arguments), inputs, problem)
