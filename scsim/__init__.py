"""Find network designs that trade cost against disruption, and simulate what they really lose.

`__all__` is the whole public library. Its names load on first use, so that `scsim --help` and
worker processes do not wait for libraries that they never need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scsim.version import __version__

if TYPE_CHECKING:
    from optimizer.model.design import Design
    from optimizer.model.errors import InputError, WorkerError
    from optimizer.model.front import Front
    from optimizer.model.network import Network
    from scsim.files import InputWarning, load
    from scsim.report.catalogue import plot
    from scsim.report.save import save
    from scsim.studies.check import check
    from scsim.studies.evaluate import evaluate
    from scsim.studies.fit import fit
    from scsim.studies.init import init
    from scsim.studies.optimize import optimize
    from scsim.studies.paper import paper
    from scsim.studies.protect import protect
    from scsim.studies.result import Result
    from scsim.studies.run import run
    from scsim.studies.simulate import simulate
    from scsim.studies.stress import stress
    from scsim.studies.validate import validate
    from scsim.studies.whatif import whatif

__all__ = [
    "Design",
    "Front",
    "InputError",
    "InputWarning",
    "Network",
    "Result",
    "WorkerError",
    "__version__",
    "check",
    "evaluate",
    "fit",
    "init",
    "load",
    "optimize",
    "paper",
    "plot",
    "protect",
    "run",
    "save",
    "simulate",
    "stress",
    "validate",
    "whatif",
]

# Any other name is a command, in the study module of that name.
_MODULE_OF = {
    "Design": "optimizer.model.design",
    "Front": "optimizer.model.front",
    "InputError": "optimizer.model.errors",
    "InputWarning": "scsim.files",
    "Network": "optimizer.model.network",
    "Result": "scsim.studies.result",
    "WorkerError": "optimizer.model.errors",
    "load": "scsim.files",
    "plot": "scsim.report.catalogue",
    "save": "scsim.report.save",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'scsim' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF.get(name, f"scsim.studies.{name}")), name)


def __dir__() -> list[str]:
    return list(__all__)
