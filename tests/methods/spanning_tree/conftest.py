import pytest

from edgehedge.model import limits


@pytest.fixture
def toys(monkeypatch):
    """Every model has the limits that are put in this list."""
    rows = []
    monkeypatch.setattr(limits, "SOURCES", [*limits.SOURCES, lambda instance, statement: rows])
    return rows
