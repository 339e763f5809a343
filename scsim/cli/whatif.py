"""The four `scsim whatif` commands."""

from optimizer.model.options import Option
from scsim.cli.declaring import App
from scsim.cli.options import (
    ANY_DESIGN,
    ASSUMPTIONS,
    DESIGNS,
    ESTIMATOR,
    FRONT,
    LIMITS,
    NETWORK,
    OUTPUT,
    SEED,
    TIME_LIMIT,
    WORKERS,
    YEARS,
)

app = App(help="Learn whether a choice survives wrong probabilities.")

_DESIGNS = DESIGNS.but(f"{ANY_DESIGN} Default: min-total.")
_VARY = Option(
    "vary",
    "PARAMETER",
    "One source (dc:BJ), anything that --scale takes, or any TARGET.COLUMN.",
    repeats=True,
)
_RANGES = (
    Option("factor", "X", "Each probability may be this many times off. Default: 2."),
    Option("ranges", "FILE", "A table of source, low and high probability."),
)
_OBJECTIVE = Option(
    "objective",
    "NAME",
    "formula (default) counts c(E), so min-total is best. net counts stock and rerouting, so "
    "recommended is, and is the default design.",
)
_STUDY = (_OBJECTIVE, *LIMITS, *ASSUMPTIONS, TIME_LIMIT, *WORKERS, *OUTPUT)

app.declare(
    "whatif sweep",
    "Vary one or two parameters: loss, tail risk, the best design and the regret.",
    [
        NETWORK,
        _VARY.but(
            f"{_VARY.help} Also outage_days or stock_days. VALUES are LOW:HIGH:STEPS or a comma "
            "list. Give two for a heat map. Default: probabilities=0:4:9.",
            metavar="PARAMETER=VALUES",
        ),
        _DESIGNS,
        YEARS,
        ESTIMATOR,
        FRONT,
        SEED,
        *_STUDY,
    ],
)

app.declare(
    "whatif tornado",
    "Move each probability down and up, and say what halving it is worth.",
    [
        NETWORK,
        _DESIGNS,
        _VARY.but(f"{_VARY.help} A bar for each. Default: every source."),
        *_RANGES,
        FRONT,
        *_STUDY,
    ],
)

app.declare(
    "whatif breakeven",
    "Find the values of a parameter at which the least-total-cost design changes.",
    [
        NETWORK,
        DESIGNS.but("Give two or more, to find where one overtakes another."),
        _VARY.but(f"{_VARY.help} =LOW:HIGH after it sets the range. Default: probabilities."),
        YEARS,
        FRONT,
        SEED,
        *_STUDY,
    ],
)

app.declare(
    "whatif uncertainty",
    "Make all probabilities uncertain at once: spread of cost, regret and Sobol indices.",
    [
        NETWORK,
        _DESIGNS,
        _VARY.but("A source or a kind that is uncertain. Default: all."),
        *_RANGES,
        Option("samples", "N", "How many draws. Default: 512, or 128 on a large network."),
        FRONT,
        SEED,
        *_STUDY,
    ],
)
