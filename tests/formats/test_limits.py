import gzip
import io
import tracemalloc

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.files import limits
from edgehedge.formats.files.output import atomic_text
from edgehedge.formats.layouts.body import Body
from edgehedge.parallel import resources
from tests.formats.samples import WIDE, load


def test_a_long_line(monkeypatch):
    with pytest.raises(eh.InputError, match="line is longer"):
        load("a" * (limits.LINE_BYTES + 1))
    with pytest.raises(eh.InputError, match="line 5: a cell has over"):
        load(WIDE + "a" * 200_000 + ",b,1,2,3\n")


def test_decompressed_size(monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1 << 20)
    with pytest.raises(eh.InputError, match="decompress to over"):
        load(gzip.compress(WIDE.encode() + b"\n" * (4 << 20)))
    np.savez_compressed(data := io.BytesIO(), header=np.zeros(4 << 20, np.uint8))
    with pytest.raises(eh.InputError, match="decompress to over"):
        load(data.getvalue())


@pytest.mark.parametrize(
    ("header", "row", "members", "message"),
    [
        ("u,v,now,wet", "a,b,1,2", 150, "decompress to over"),
        ("u,v,scenario,weight", "a,b,wet,2", 150, "decompress to over"),
        ("u,v,scenario,weight", "a,b,wet,2", 100, "lines 2 and 3 both give"),
    ],
)
def test_repeated_rows_are_refused_before_most_are_parsed(
    monkeypatch, header, row, members, message
):
    megabyte = gzip.compress(f"{row}\n".encode() * (10**6 // (len(row) + 1)))
    blocks, parsed = Body.blocks, []
    monkeypatch.setattr(
        Body, "blocks", lambda body: (parsed.append(len(b.lines)) or b for b in blocks(body))
    )
    with pytest.raises(eh.InputError, match=message):
        load(gzip.compress(f"{header}\n".encode()) + members * megabyte)
    assert sum(parsed) < 10**6


def test_nesting():
    with pytest.raises(eh.InputError, match="nested too deeply"):
        load('{"edges": ' + "[" * 200_000)


def test_pickles_are_never_loaded():
    np.savez(data := io.BytesIO(), header=np.array([{}], dtype=object))
    with pytest.raises(eh.InputError, match="wrong type"):
        load(data.getvalue())


def test_dense_weights_that_cannot_fit_are_refused_before_allocating(monkeypatch):
    monkeypatch.setattr(resources, "memory_limit", lambda: 1 << 28)
    text = "u,v,scenario,weight\n" + "".join(f"a,v{k},s{k},1\n" for k in range(5000))
    tracemalloc.start()
    with pytest.raises(eh.InputError, match="GB of memory"):
        load(text)
    with pytest.raises(eh.InputError, match="GB of memory"):
        eh.Instance([(0, 1)], [1], np.broadcast_to(1.0, (10**10, 1)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6


def test_a_failed_write_loses_nothing(tmp_path):
    (path := tmp_path / "plan.json").write_text("earlier")
    with pytest.raises(KeyboardInterrupt), atomic_text(path) as file:
        file.write("half")
        raise KeyboardInterrupt
    assert [entry.read_text() for entry in tmp_path.iterdir()] == ["earlier"]


def test_a_link_and_a_mode_survive_a_write(tmp_path):
    (path := tmp_path / "plan.json").touch(0o600)
    (link := tmp_path / "link.json").symlink_to(path)
    with atomic_text(link) as file:
        file.write("new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )
