"""An early start for the workers of `run`, so that they are ready when its steps are."""

from scsim.parallel import Workers, keeping_workers, local_processes

# A study has about five long steps, and each worker costs about 200 MB. A long simulation still
# starts more of them, if there are cores for more.
_MOST_FOR_STEPS = 4


def start_workers_for_run(workers: Workers, *, drawing: bool = False) -> None:
    """Start them in the pool that is being kept. `drawing` says that figures will follow."""
    modules = ["scsim.commands.run.study"]
    if drawing:
        modules += ["scsim.commands.output.catalogue", "scsim.commands.run.figures"]
    with keeping_workers() as pool:
        pool.grow(min((local_processes(workers) or 1) - 1, _MOST_FOR_STEPS), modules)
