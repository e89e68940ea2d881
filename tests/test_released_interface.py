"""Programs written against a release keep working. Add to the samples; never rewrite them."""

import inspect
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import edgehedge as eh
from tests.own_problems import BestK
from tests.surface import CREWS, printed, surface

SAMPLES = Path(__file__).with_name("formats") / "released"


def test_every_released_name_keyword_flag_and_key_is_still_there():
    lists = [path.read_text(encoding="utf-8") for path in SAMPLES.glob("surface-*.txt")]
    released = {name for listed in lists for name in listed.splitlines()}
    assert len(released) > 800
    # A sampled plan fixes no edge, so that list is empty.
    released -= {name for name in released if name.startswith("sample.restrictions.fixed.")}
    assert released - surface() == set()


def test_read_shows_its_keywords_and_refuses_others():
    keywords = "format bipartite missing sheet encoding delimiter decimal header_line layout"
    assert {*keywords.split(), "columns", "scenarios", "ignore"} < {
        *inspect.signature(eh.read).parameters
    }
    with pytest.raises(eh.InputError, match="unknown option 'shet'"):
        eh.read(CREWS, shet=1)


def test_the_version_is_the_commands():
    assert printed("--version") == f"edgehedge {eh.__version__}\n"


def test_a_result_that_the_release_pickled_still_works(tmp_path):
    result = pickle.loads((SAMPLES / "result-1.pickle").read_bytes())
    assert eh.evaluate(result.instance, first_stage=result).value == result.value
    assert not result.interrupted
    result.write(tmp_path / "plan.json")
    assert "Verified" in printed("verify", CREWS, str(tmp_path / "plan.json"))


def test_a_pickled_result_keeps_its_rules():
    result = pickle.loads((SAMPLES / "result-2.pickle").read_bytes())
    assert eh.evaluate(result.instance, first_stage=result).value == result.value != result.expected


def test_a_result_that_is_built_or_changed_by_hand_states_its_own_fields():
    result = eh.solve(eh.read(CREWS), max_commitments=2)
    public = {key: value for key, value in vars(result).items() if not key.startswith("_")}
    for stricter in (
        replace(result, max_commitments=1),
        eh.Result(**public | {"max_commitments": 1}),
    ):
        assert eh.evaluate(result.instance, first_stage=stricter).status == "infeasible"


def test_a_result_pickles_even_if_its_problem_cannot():
    class Local(BestK):
        pass

    result = eh.solve(eh.read(CREWS), Local(2))
    assert pickle.loads(pickle.dumps(result)) == result
