from scsim.studies.run.result import RunResult
from scsim.studies.run.risk_study import Study
from scsim.studies.run.study import run

__all__ = ["RunResult", "Study", "run"]
