"""The options that several commands share. A network's own are in `optimizer.model.assumptions`.

Each has the name of the library's argument. One that is not given is not passed on, so its default
is the library's.
"""

from optimizer.model.assumptions import ASSUMPTION_OPTIONS, OF_THE_FORMULA
from optimizer.model.options import Option

#: The flag of an option that is given by its position.
POSITIONAL = "positional"
_COMPUTE, _OUTPUT = "Computing", "Output"

NETWORK = Option(
    "network",
    "NETWORK",
    "A folder of CSV files, a workbook, or a bundled example: china, us, europe or importer.",
    POSITIONAL,
    required=True,
)
#: Every assumption, and those alone that c(O) and c(E) depend on.
ASSUMPTIONS = ASSUMPTION_OPTIONS
FORMULA_ASSUMPTIONS = tuple(option for option in ASSUMPTIONS if option.group == OF_THE_FORMULA)

ANY_DESIGN = (
    "A design file, an id on the front, recommended, efficient, robust, min-total, balanced, or "
    "front for every design on it. May be repeated."
)
DESIGNS = Option("designs", "DESIGN", f"{ANY_DESIGN} Default: efficient.", "--design", repeats=True)
YEARS = Option("years", "N", "Years to simulate. Default: sized for the question.")
TOLERANCE = Option("tolerance", "SHARE", "How near c(E) the simulated loss must be. Default: 0.02.")
LEVEL = Option(
    "level", "SHARE", "The level of VaR and CVaR: 0.99 (default) looks at the worst 1% of years."
)
MAX_CVAR = Option(
    "max_cvar",
    "MONEY",
    "The most that a bad year may cost the recommended design: the CVaR of its net loss.",
)
MIN_FILL_RATE = Option(
    "min_fill_rate",
    "SHARE",
    "The least share of each product that the recommended design serves on the day, with stock "
    "that suits it (order model).",
)
#: What binds the design `recommended`.
LIMITS = (MAX_CVAR, LEVEL)

METHOD = Option("method", "NAME", "auto, exact or firefly. Default: auto.", group=_COMPUTE)
TIME_LIMIT = Option(
    "time_limit", "SECONDS", "How long to search for designs. Default: 60.", group=_COMPUTE
)
FRONT = Option("front", "DIR", "Take the front from saved results.", group=_COMPUTE)
SEED = Option("seed", "N", "A seed repeats its result. Default: 0.", group=_COMPUTE)
ESTIMATOR = Option(
    "estimator",
    "NAME",
    "For simulated means: plain, controlled (far fewer years) or auto. Default: auto.",
    group=_COMPUTE,
)
WORKERS = (
    Option("workers", "N", "Local processes for a long run. Default: one a core.", group=_COMPUTE),
    Option("scheduler", "ADDRESS", "Run on this Dask cluster.", group=_COMPUTE),
)
OUT = Option(
    "out",
    "DIR",
    "Write tables and figures there; a name ending in .xlsx gets one workbook.",
    group=_OUTPUT,
)
JSON = Option("json", "", "Print one JSON object and nothing else.", group=_OUTPUT)
VERBOSE = Option(
    "verbose", "", "Print every table and assumption, and not just the answers.", group=_OUTPUT
)
OUTPUT = (OUT, JSON, VERBOSE)

#: A script may pass these to every command. One that has no use for them gives the same result.
HARMLESS = (*WORKERS, SEED, TIME_LIMIT, ESTIMATOR, VERBOSE)
