"""`scsim validate`: the formula for c(E) against a simulation that knows nothing of it."""

from scsim.studies.validate.result import ValidateResult
from scsim.studies.validate.study import validate

__all__ = ["ValidateResult", "validate"]
