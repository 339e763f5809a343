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
    from scsim.app import app
    from scsim.commands.check.study import check
    from scsim.commands.compare.study import compare
    from scsim.commands.evaluate.study import evaluate
    from scsim.commands.fit.study import fit
    from scsim.commands.import_files.study import import_files
    from scsim.commands.init.study import init
    from scsim.commands.optimize.study import optimize
    from scsim.commands.output.catalogue import plot
    from scsim.commands.output.save import save
    from scsim.commands.paper.study import paper
    from scsim.commands.protect.study import protect
    from scsim.commands.result import Result
    from scsim.commands.run.study import run
    from scsim.commands.simulate.study import simulate
    from scsim.commands.stress.study import stress
    from scsim.commands.validate.study import validate
    from scsim.commands.whatif.study import whatif
    from scsim.files import InputWarning, load

__all__ = [
    "Design",
    "Front",
    "InputError",
    "InputWarning",
    "Network",
    "Result",
    "WorkerError",
    "__version__",
    "app",
    "check",
    "compare",
    "evaluate",
    "fit",
    "import_files",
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
    "Result": "scsim.commands.result",
    "WorkerError": "optimizer.model.errors",
    "app": "scsim.app",
    "load": "scsim.files",
    "plot": "scsim.commands.output.catalogue",
    "save": "scsim.commands.output.save",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'scsim' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF.get(name, f"scsim.commands.{name}.study")), name)


def __dir__() -> list[str]:
    return list(__all__)
