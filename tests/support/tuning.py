"""Changing a search's tuning for the length of one test."""


def retune(monkeypatch, tuning, **values):
    for name, value in values.items():
        assert hasattr(tuning, name)
        monkeypatch.setitem(vars(tuning), name, value)  # the dataclass is frozen
