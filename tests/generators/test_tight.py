import pytest

import edgehedge as eh
from edgehedge.generators.tight import tight_bipartite, tight_general

EPSILON = 1e-4


@pytest.mark.parametrize("r", [2, 3, 5, 12])
def test_theorem_6_and_the_bipartite_ratio_are_approached(r):
    instance = tight_bipartite(r, EPSILON)
    best = eh.solve(instance, method="mip").value
    apx, refined, heuristic = (
        eh.solve(instance, method=method) for method in ("apx", "refined-apx", "heuristic")
    )
    assert best == pytest.approx(2 * r - 1)
    assert apx.value == refined.value == pytest.approx(r + EPSILON)
    assert apx.guarantee == r / (2 * r - 1) == pytest.approx(apx.value / best, abs=EPSILON)
    assert heuristic.value == pytest.approx(best)


@pytest.mark.parametrize("degree", [2, 4, 6])
def test_the_general_ratio_is_approached(degree):
    instance = tight_general(degree, EPSILON)
    best, apx = eh.solve(instance, method="mip").value, eh.solve(instance, method="apx")
    ratio = (degree + 1) / (2 * degree + 1)
    assert best == pytest.approx(degree * (2 * degree + 1) / 2)
    assert apx.guarantee == ratio == pytest.approx(apx.value / best, abs=EPSILON)


@pytest.mark.parametrize(
    ("family", "arguments"), [(tight_bipartite, [1]), (tight_general, [3]), (tight_general, [2, 0])]
)
def test_sizes_without_an_example_are_refused(family, arguments):
    with pytest.raises(eh.InputError):
        family(*arguments)
