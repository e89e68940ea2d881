"""The worker process, as other systems and broken installations make it behave."""

import pytest

import edgehedge as eh
from edgehedge.errors import Note
from edgehedge.generators.families import uncorrelated
from edgehedge.methods.mip import background, highs


@pytest.fixture
def solve_with_worker(tmp_path, monkeypatch):
    def solve(script, instance):
        (path := tmp_path / "worker.py").write_text(script)
        monkeypatch.setattr(background, "SMALL_ENTRIES", 0)
        monkeypatch.setattr(highs, "__file__", str(path))
        return eh.solve(instance, method="mip", time_limit=None)

    return solve


def test_lines_may_end_in_crlf_and_error_output_may_be_long(solve_with_worker):
    script = (
        "import runpy, sys\n"
        "sys.stdout.reconfigure(newline='\\r\\n')\n"
        "sys.stderr.write('chatter' * 100_000)\n"
        f"runpy.run_path({highs.__file__!r}, run_name='__main__')\n"
    )
    result = solve_with_worker(script, instance := uncorrelated(6, 4))
    assert (result.status, result.value) == ("optimal", pytest.approx(eh.solve(instance).value))


@pytest.mark.parametrize("size", [6, 40])  # the larger job does not fit in a pipe
def test_a_workers_error_is_shown(solve_with_worker, size):
    with pytest.warns(Note, match="status 1: .*ImportError: no libhighs"):
        result = solve_with_worker("raise ImportError('no libhighs')", uncorrelated(size, 4))
    assert result.status == "feasible"
