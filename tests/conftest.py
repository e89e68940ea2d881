import pytest


def pytest_collection_modifyitems(items):
    """A false bound fails any test. In pyproject.toml, this would import edgehedge before its
    coverage is measured."""
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("error::edgehedge.errors.FalseBoundWarning"))
