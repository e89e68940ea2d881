"""The binary instance: NumPy arrays in a zip archive, lossless and without pickle.

header.npy holds the bytes of a JSON object; ends.npy, (m, 2) positions among its vertices; and
weights.npy, the first stage and then each scenario.
"""

import json
import math
import zipfile
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from edgehedge.errors import InputError
from edgehedge.formats.files.archives import opened_archive
from edgehedge.formats.files.documents import field, parse_document
from edgehedge.formats.files.output import FilePath, atomic_binary, refuse_terminal
from edgehedge.formats.files.source import Source, check_parsed_whole
from edgehedge.formats.instances import saved_graph
from edgehedge.formats.reading import Reading, Writing
from edgehedge.instance import Instance
from edgehedge.instance.graph import build_graph
from edgehedge.parallel.resources import require_memory


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    header = saved_graph.heading(instance)
    header["scenario_names"] = instance.scenario_names
    header["probabilities"] = instance.probabilities.tolist()
    text = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
    count = len(instance.ends)
    members: list[tuple[str, str, tuple[int, ...], list[NDArray[Any]]]] = [
        ("header", "|u1", text.shape, [text]),
        ("ends", "<i4", (count, 2), [instance.ends]),
        ("weights", "<f8", (len(instance.scenarios) + 1, count), [instance.first_stage]),
    ]
    members[-1][-1].extend(instance.scenarios)
    with atomic_binary(path) as file:
        refuse_terminal(file)
        with zipfile.ZipFile(_Forwards(file), "w") as archive:  # type: ignore[call-overload]
            for name, kind, shape, parts in members:
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    fields = {"descr": kind, "fortran_order": False, "shape": shape}
                    npy.write_array_header_1_0(member, fields)
                    for part in parts:
                        member.write(part.astype(kind, copy=False).tobytes())


class _Forwards:
    """Hides `seek`, which gzip and pipes cannot honour, so that `zipfile` does without."""

    def __init__(self, file: Any) -> None:
        self.write, self.flush = file.write, file.flush


def read(source: Source, reading: Reading) -> Instance:
    with opened_archive(source, "edgehedge npz") as archive:
        check_parsed_whole(archive.getinfo("header.npy").file_size)
        text = _array(archive, "header", "|u1").tobytes().decode()
        header = parse_document(text, saved_graph.FORMAT, saved_graph.VERSION)
        ends, weights = _array(archive, "ends", "<i4"), _array(archive, "weights", "<f8")
    bipartite = field(header, "bipartite", bool)
    graph = build_graph((), saved_graph.declared_vertices(header), bipartite)
    if ends.shape[1:] != (2,) or weights.shape[1:] != ends.shape[:1] or not len(weights):
        raise InputError(f"ends of shape {ends.shape} do not go with weights of {weights.shape}")
    count, split = len(graph.vertices), graph.left_count
    if not ((ends >= (0, split)) & (ends < (split if bipartite else count, count))).all():
        raise InputError("an edge has an end that is not among the vertices")
    graph = graph._replace(ends=ends)
    names, chances = field(header, "scenario_names", list), field(header, "probabilities", list)
    instance = saved_graph.finished(graph, weights, chances, names, reading)
    return saved_graph.described(instance, header)


def _array(archive: zipfile.ZipFile, name: str, kind: str) -> NDArray[Any]:
    """The array's own header is believed only as far as the member's size bears it out."""
    member = archive.getinfo(f"{name}.npy")
    with archive.open(member) as file:
        if npy.read_magic(file) != (1, 0):
            raise ValueError(f"{name} is in an unknown version of the npy format")
        try:
            shape, _, dtype = npy.read_array_header_1_0(file)
        except (TokenError, TypeError):
            raise ValueError(f"the header of {name} is damaged") from None
        size = math.prod(shape) * dtype.itemsize
        if dtype != np.dtype(kind) or not shape or size != member.file_size - file.tell():
            raise ValueError(f"{name} has the wrong type or size")
        require_memory(1, size // 8)
    with archive.open(member) as file:
        array = npy.read_array(file, allow_pickle=False)
        file.read()  # reaching the end checks the checksum
    return np.ascontiguousarray(array, dtype=dtype.newbyteorder("="))
