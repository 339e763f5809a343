import pytest

import scsim.parallel


@pytest.fixture
def eager(monkeypatch):
    """Hand over to worker processes after the first task, however short the run."""
    monkeypatch.setattr(scsim.parallel, "TRIAL_SECONDS", 0.0)
    monkeypatch.setattr(scsim.parallel, "SECONDS_A_WORKER", 1e-9)
