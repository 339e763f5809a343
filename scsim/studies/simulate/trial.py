"""The earlier name of a `DesignSample`, by which the sweep still makes one."""

from scsim.simulation import History
from scsim.studies.estimation import design_samples
from validation.design_sample import DesignSample


class Trial:
    @staticmethod
    def of(history: History, place: int) -> DesignSample:
        return next(design_samples(history, places=[place]))
