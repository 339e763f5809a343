"""`scsim run`: optimize, simulate and validate, for one set of risks or for several in turn."""

from collections.abc import Sequence

from optimizer.model.errors import InputError
from optimizer.model.network import Network
from scsim.files import NetworkLike, load
from scsim.parallel import Workers
from scsim.studies.designs import DesignsLike, FrontLike, listed
from scsim.studies.run.result import RunResult
from scsim.studies.run.steps import Request, carry_out, read_own_designs
from scsim.studies.run.study import Study, study_name

__all__ = ["RunResult", "Study", "run"]


def run(
    network: "NetworkLike | None" = None,
    designs: DesignsLike = (),
    *,
    risks: str | Sequence[str] | None = None,
    method: str = "auto",
    years: int | None = None,
    tolerance: float = 0.02,
    level: float = 0.99,
    seed: int = 0,
    front: "FrontLike | None" = None,
    time_limit: float | None = None,
    workers: Workers = 1,
) -> RunResult:
    """Find the front, test its formula by simulation, and gather what a decision needs.

    `scsim.save` writes the result with its report.

    Args:
        network: A `Network`, or anything that `load` reads. Default: china, with one study for
            dc risk and one for inbound risk.
        designs: Designs to study beside the four named ones: files, frames, `Design`s or ids.
            "front" makes the tests long enough to decide every design on the front.
        risks: The kinds of risk of each study, such as ["dc", "plant,hazard"]. Default: one
            study of those that the network counts.
        method: "auto", "exact" or "firefly", as in `optimize`.
        years: The length of every simulation. Default: each is sized for its question.
        tolerance: How far the mean loss may be from c(E), as a share of c(E).
        level: For VaR and CVaR: 0.99 looks at the worst year in a hundred.
        seed: The same seed gives the same result.
        front: A front already found, in place of searching.
        time_limit: Seconds for each search. Ctrl-C also ends one, and keeps what it found.
        workers: A number of processes, a Dask scheduler's address, or a Dask client.
    """
    request = Request(
        designs=tuple(listed(designs)),
        method=method,
        years=years,
        tolerance=tolerance,
        level=level,
        seed=seed,
        front=front,
        time_limit=time_limit,
        workers=workers,
    )
    if network is None:
        network, risks = "china", ("dc", "inbound") if risks is None else risks
    network = load(network)
    variants = _variants(network, risks)
    own = read_own_designs(network, request)
    studies = tuple(carry_out(variant, own, request) for variant in variants)
    kinds = [kind for variant in variants for kind in variant.assumptions.risk]
    return RunResult.of(network.adjust(risk=kinds), studies, request, own)


def _variants(network: Network, risks: str | Sequence[str] | None) -> list[Network]:
    """The network of each study. Risks that are asked for twice are studied once."""
    if risks is None:
        return [network]
    wanted = [risks] if isinstance(risks, str) else list(risks)
    if not wanted:
        raise InputError('risks is empty; give kinds such as ["dc", "inbound"], or None for all')
    variants = [network.adjust(risk=kinds) for kinds in wanted]
    return list({study_name(variant): variant for variant in variants}.values())
