import sys
import warnings

import pytest

from edgehedge.cli import main, verify
from edgehedge.errors import note


def test_another_librarys_warning_keeps_its_lines_and_a_note_stays_one(monkeypatch, capsys):
    def run(_):
        warnings.warn("Mismatched versions found\n\n+---+\n| \x1b |\n", stacklevel=1)
        note("a\nlabel")
        return 0

    monkeypatch.setattr(verify, "run", run)
    assert main(["verify", "a", "b"]) == 0
    said = capsys.readouterr().err.splitlines()
    assert said == ["note: Mismatched versions found", "  +---+", r"  | \x1b |", r"note: a\nlabel"]


def test_the_host_programs_exit_passes_through(monkeypatch):
    monkeypatch.setattr(verify, "run", lambda _: sys.exit("terminated"))
    with pytest.raises(SystemExit, match="terminated"):
        main(["verify", "a", "b"])
