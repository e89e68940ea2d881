"""Parquet, through Polars."""

import io
from collections.abc import Iterable

import numpy as np
import polars as pl

from edgehedge.errors import InputError
from edgehedge.formats.frames import FrameTable
from edgehedge.formats.output import FilePath, write_binary
from edgehedge.formats.reading import Reading, Writing
from edgehedge.formats.source import Source
from edgehedge.formats.tables import read_table
from edgehedge.formats.tables.writing import Part, laid_out
from edgehedge.instance import Instance
from edgehedge.instance.memory import require_memory


def read(source: Source, reading: Reading) -> Instance:
    file = source.seekable()
    try:
        scan = pl.scan_parquet(file)
        height = scan.select(pl.len()).collect().item()
        require_memory(len(scan.collect_schema()), height, bytes_each=16)
        return read_table(FrameTable(scan.collect()), reading)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"not a sound Parquet file ({cause})") from None


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    table = laid_out(instance, writing.layout)
    if len(set(table.header)) < len(table.header):
        raise InputError("in wide Parquet, no scenario can be named u, v or first_stage")
    frames = [as_frame(table.header, part) for part in table.parts]
    whole = pl.concat(frames) if frames else pl.DataFrame(schema=dict.fromkeys(table.header, str))
    whole.write_parquet(data := io.BytesIO())
    write_binary(path, data.getbuffer())


def as_frame(names: Iterable[str], part: Part) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(name, column.tolist(), dtype=pl.String)
            if column.dtype == object
            else pl.Series(name, np.ascontiguousarray(column), nan_to_null=True)
            for name, column in zip(names, part, strict=True)
        ]
    )
