"""`scsim app`: what-if studies and stress tests in the browser.

    launch, server, guards   the web server, which only passes questions on and keeps files
    jobs, worker             the processes that answer, with progress and cancelling
    answers/                 each kind of question, put to the library
    workspace, uploads       what is kept between visits
    static/                  the page

This package can be called, as `scsim.app(...)`, because a package hides a function of its name.
"""

import sys
from types import ModuleType

from scsim.app.launch import RunningApp, app

__all__ = ["RunningApp", "app"]


class _CallablePackage(ModuleType):
    __call__ = staticmethod(app)
    __wrapped__ = staticmethod(app)  # where `inspect.signature` looks


sys.modules[__name__].__class__ = _CallablePackage
