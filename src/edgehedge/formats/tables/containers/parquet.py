"""Parquet, through PyArrow: Polars' own reader can end the process on a damaged file."""

import io

import numpy as np
import polars as pl

from edgehedge.errors import InputError, optional_module
from edgehedge.formats.files.output import FilePath, write_binary
from edgehedge.formats.files.source import Source
from edgehedge.formats.reading import Reading, Writing
from edgehedge.formats.tables.containers.frames import FrameTable
from edgehedge.formats.tables.reader import read_table
from edgehedge.formats.tables.writing import Part, laid_out
from edgehedge.instance import Instance
from edgehedge.parallel.resources import require_memory

_DAMAGE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError)


def read(source: Source, reading: Reading) -> Instance:
    arrow, parquet = (optional_module(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(source.seekable(), page_checksum_verification=True)
        about = file.metadata
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        require_memory(about.num_columns, sum(group.num_rows for group in groups), bytes_each=16)
        source.check_expansion(sum(group.total_byte_size for group in groups))
        table = file.read(use_threads=False)  # its threads would call back into Python to read
        table.validate(full=True)
        named = zip(table.column_names, table.columns, strict=True)
        frame = pl.DataFrame([pl.Series(column).alias(name) for name, column in named])
    except InputError:
        raise
    except (arrow.ArrowException, *_DAMAGE) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"not a sound Parquet file ({cause})") from None
    return read_table(FrameTable(frame), reading)


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    table = laid_out(instance, writing.layout)
    if len(set(table.header)) < len(table.header):
        raise InputError("in wide Parquet, no scenario can be named u, v or first_stage")
    frames = [as_frame(part) for part in table.parts]
    whole = (
        pl.concat(frames)
        if frames
        else pl.DataFrame(schema=dict.fromkeys(map(str, range(len(table.header))), str))
    )
    parquet = optional_module("pyarrow.parquet", "Parquet")
    named = whole.to_arrow().rename_columns(table.header)
    parquet.write_table(named, data := io.BytesIO(), write_page_checksum=True)
    write_binary(path, data.getbuffer())


def as_frame(part: Part) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(str(index), column.tolist(), dtype=pl.String)
            if column.dtype == object
            else pl.Series(str(index), np.ascontiguousarray(column), nan_to_null=True)
            for index, column in enumerate(part)
        ]
    )
