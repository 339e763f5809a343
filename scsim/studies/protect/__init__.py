"""`scsim protect`: what to buy, where, and what it saves."""

from scsim.studies.protect.result import ProtectResult
from scsim.studies.protect.study import first_actions, protect

__all__ = ["ProtectResult", "first_actions", "protect"]
