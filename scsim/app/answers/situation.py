"""What a question is about: the baseline, and the network and design as they now stand.

A design that had to be searched for is written to the workspace and read back. So every worker,
every later visit and every command that the page shows has the very same one.
"""

import json
import pickle
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from optimizer.advice.repair import repair_design
from optimizer.model.alternative import Alternative
from optimizer.model.assumptions import MODELS, REROUTE_RULES
from optimizer.model.design import Design
from optimizer.model.errors import InputError, require_choice
from optimizer.model.network import Network
from optimizer.model.progress import check_cancelled, report_progress
from optimizer.solvers.solve import DEFAULT_TIME_LIMIT
from scsim.app.answers import Question
from scsim.app.workspace import Project, digest, short_stem, write_whole
from scsim.commands.assumptions import assumption_options
from scsim.commands.designs import choose_designs, needs_solving
from scsim.files import listed_alternatives, load, load_example, table_bytes
from scsim.files.network.designs import read_designs
from scsim.files.network.loading import examples
from scsim.files.tables.sheets import workbook_sheets
from scsim.report.words.commands import command_line
from validation.audit import audit_design

NAMED_DESIGNS = {
    "efficient": "Cheapest to run (efficient)",
    "min-total": "Least cost with disruption (min-total)",
    "robust": "Safest (robust)",
    "recommended": "Recommended",
}
LISTED = "listed:"  # before an alternative's name: the design that the network's table gives it
#: For the baseline's design. Longer narrows the gap on large networks, while the page stays empty.
_OPENING_SECONDS = 15.0
_KEPT_DESIGN = re.compile(r"[\w-]+-[0-9a-f]{12}")


@dataclass(frozen=True, eq=False)
class Situation:
    """A network and a design that is feasible on it."""

    project: Project
    network: Network
    design: Design
    design_file: str  # as `--design` takes it
    changes: tuple[str, ...] = ()
    design_key: str = ""  # by which the page knows a design that is not the baseline's
    repaired: bool = False  # whether the changes broke the design, so that routes were chosen anew
    warnings: tuple[str, ...] = ()  # about the design

    def alternative(self, name: str) -> Alternative:
        return Alternative(name, self.network, self.design)

    def command(self, name: str, *words: str) -> str | None:
        """The command line for a study of it, unless the network was held in memory."""
        if not self.project.origin:
            return None
        return command_line([name, self.project.origin, *words, *assumption_options(self.network)])

    def study_command(self, name: str, *words: str) -> str | None:
        """Likewise, for a study of this very design."""
        return self.command(name, "--design", self.design_file, *words)


def baseline_of(project: Project, question: Question) -> Situation:
    basis = question.part("basis")
    choices = design_choices(project)
    return _baseline(
        project,
        require_choice("design", basis.text("design", "") or next(iter(choices)), list(choices)),
        basis.text("reroute", "") and basis.choice("reroute", REROUTE_RULES),
        basis.text("model", "") and basis.choice("model", MODELS),
    )


def situation_of(baseline: Situation, state: Question) -> Situation:
    """The baseline with the `changes` and the `design` that the page names."""
    changes, key = state.texts("changes"), state.text("design", "")
    return _changed(baseline, changes, key) if changes or key else baseline


@lru_cache(maxsize=4)
def design_choices(project: Project) -> dict[str, str]:
    """The designs that the baseline may have, with their labels. The default comes first."""
    own = {}
    if project.design is not None and project.design not in NAMED_DESIGNS:
        own["given"] = f"Your design ({Path(project.design).name})"
    if _shipments(project):
        own["today"] = "Today's shipments"
    first = {project.design: ""} if project.design in NAMED_DESIGNS else {}
    return first | own | NAMED_DESIGNS


@lru_cache(maxsize=2)
def network_of(project: Project) -> Network:
    if project.snapshot:
        return pickle.loads(project.snapshot.read_bytes())
    return load_example(project.origin) if project.origin in examples() else load(project.origin)


def keep_design(
    project: Project, design: Design, changes: Sequence[str], warnings: Sequence[str] = ()
) -> str:
    """Keep a design that is feasible under these changes, and return its key."""
    key = f"{short_stem(design.name)}-{digest([design.to_frame().to_csv(), changes])}"
    _write_design(project, key, design, changes, warnings)
    return key


@lru_cache(maxsize=4)
def _shipments(project: Project) -> str | None:
    """The file of today's shipments, if one lies with the network's tables and fits them."""
    files = network_of(project).about.input_files
    if not files:
        return None
    try:
        if (path := files[0]).suffix.lower() == ".csv":
            path = path.with_name("shipments.csv")
        elif (beside := path.with_name(f"{path.stem}-shipments.csv")).exists():  # as `init` writes
            path = beside
        elif "shipments" not in (sheet.name.casefold() for sheet in workbook_sheets(path)):
            return None
        first, *others = read_designs(path, network_of(project))[0]
    except InputError:
        return None
    return f"{path}#{first.name}" if others else str(path)


@lru_cache(maxsize=2)
def _baseline(project: Project, choice: str, reroute: str, model: str) -> Situation:
    network = network_of(project)
    if reroute or model:
        network = network.adjust(reroute=reroute or None, model=model or None)
    source = {"given": project.design, "today": _shipments(project)}.get(choice) or choice
    return _with_design(project, network, source)


def _with_design(
    project: Project, network: Network, source: str, changes: tuple[str, ...] = ()
) -> Situation:
    """For a design as the user's own command or table names it."""
    if not needs_solving(source):
        chosen = choose_designs(network, source, several=False)
        return Situation(project, network, chosen.designs[0], source, warnings=chosen.warnings)
    key = f"{source}-{digest([network.about.input_hash, assumption_options(network)])}"
    if not _design_path(project, key).exists():
        report_progress(f"Finding the {source} design")
        chosen = choose_designs(network, source, time_limit=_OPENING_SECONDS)
        _write_design(project, key, chosen.designs[0], changes, chosen.warnings)
    path = _design_path(project, key)
    warnings = tuple(json.loads(path.with_suffix(".json").read_bytes())["warnings"])
    return Situation(project, network, _read(path, network), str(path), warnings=warnings)


@lru_cache(maxsize=8)
def _changed(baseline: Situation, changes: tuple[str, ...], key: str) -> Situation:
    project, network = baseline.project, _network_with(baseline.network, changes)
    start = _own_design(baseline, key) if key else baseline
    design, file = start.design, start.design_file
    if repaired := bool(audit_design(network, design)):
        inputs = [design.to_frame().to_csv(), network.about.input_hash, assumption_options(network)]
        path = _design_path(project, f"repaired-{digest(inputs)}")
        if not path.exists():
            report_progress("Choosing new routes for those that the change breaks")
            found = repair_design(network, design, DEFAULT_TIME_LIMIT).design
            _write_design(project, path.stem, found, changes)
        design, file = _read(path, network), str(path)
    design = design.on(network)
    return Situation(project, network, design, file, changes, key, repaired, start.warnings)


@lru_cache(maxsize=8)
def _network_with(network: Network, changes: tuple[str, ...]) -> Network:
    return network.change(changes)


@lru_cache(maxsize=4)
def _own_design(baseline: Situation, key: str) -> Situation:
    """A design that is not the baseline's, on the network for which it was made."""
    project = baseline.project
    if key.startswith(LISTED):
        for each in listed_alternatives(baseline.network):
            if each.design and each.name == key.removeprefix(LISTED):
                return _with_design(project, each.network, each.design, each.changes)
    elif _KEPT_DESIGN.fullmatch(key) and (path := _design_path(project, key)).exists():
        changes = tuple(json.loads(path.with_suffix(".json").read_bytes())["changes"])
        network = _network_with(baseline.network, changes)
        return Situation(project, network, _read(path, network), str(path))
    raise InputError(f"the design {key!r} is no longer kept; remove it from the changes")


def _design_path(project: Project, key: str) -> Path:
    return project.folder / "designs" / f"{key}.csv"


def _write_design(
    project: Project, key: str, design: Design, changes: Sequence[str], warnings: Sequence[str] = ()
) -> None:
    check_cancelled()  # a search that was cancelled hands over a poor design
    path = _design_path(project, key)
    if not path.exists():  # another worker may have been quicker
        notes = json.dumps({"changes": changes, "warnings": warnings})
        write_whole(path.with_suffix(".json"), notes.encode())
        write_whole(path, table_bytes(design.to_frame()))


def _read(path: Path, network: Network) -> Design:
    return read_designs(path, network)[0][0].renamed(path.stem.rpartition("-")[0])
