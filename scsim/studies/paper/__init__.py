from scsim.studies.paper.result import PaperResult
from scsim.studies.paper.study import paper

__all__ = ["PaperResult", "paper"]
