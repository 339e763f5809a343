"""`scsim paper`: the experiments of Shu et al. 2016, redone beside its printed figures."""

from optimizer.model.errors import require_whole
from scsim.commands.paper.cases import Case, printed_table, simulate_case
from scsim.commands.paper.claims import examine_claims
from scsim.commands.paper.result import PaperResult
from scsim.commands.paper.searches import run_searches
from scsim.files import load_example
from scsim.interrupts import Interruption
from scsim.parallel import Workers, keeping_workers
from validation.published import EVALUATIONS, STUDIES


@keeping_workers()
def paper(*, seed: int = 0, evaluations: int = EVALUATIONS, workers: Workers = 1) -> PaperResult:
    """Redo the paper's five test functions and two studies, and examine each of its claims.

    Args:
        seed: For the firefly searches and the simulations. The same seed gives the same result.
        evaluations: The budget of each firefly search. Default: the paper's 500 × 200.
        workers: A number of processes, a Dask scheduler's address, or a Dask client.

    Raises:
        KeyboardInterrupt: On Ctrl-C. Once the exact fronts are known, its `result` holds the
            printed figures, the claims on them, and the simulations and searches that were done.
    """
    seed = require_whole("seed", seed)
    evaluations = require_whole("evaluations", evaluations, 1)
    china = load_example("china")
    cases = tuple(Case.solve(china, printed) for printed in STUDIES)
    if any(front.stopped for case in cases for front in (case.front, case.uncut_front)):
        raise KeyboardInterrupt  # every claim rests on the complete fronts
    interruption = Interruption()
    simulations = interruption.finished(simulate_case(case, seed, workers) for case in cases)
    searches = run_searches(cases, seed, evaluations, workers, interruption)
    result = PaperResult(
        network=china.adjust(risk=[case.risk for case in cases]),
        options={"seed": seed, "evaluations": evaluations},
        designs=tuple(
            design.renamed(f"{case.risk}-{design.name}")
            for case in cases
            for design in case.designs
        ),
        warnings=tuple(text for simulation in simulations for text in simulation.warnings),
        cases=cases,
        searches=searches,
        simulations=tuple(simulations),
        printed=printed_table(cases),
        claims=examine_claims(china, cases, () if interruption.happened else searches),
    )
    return interruption.handed_over(result)
