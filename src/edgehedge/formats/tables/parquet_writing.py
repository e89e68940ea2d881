"""Writes a table as Parquet."""

import io

from edgehedge.errors import InputError, optional_module
from edgehedge.formats.files.output import FilePath, write_binary
from edgehedge.formats.tables.writing import Layout


def write_parquet(table: Layout, path: FilePath) -> None:
    arrow, parquet = (optional_module(name, "Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    if len(set(table.header)) < len(table.header):
        raise InputError("in wide Parquet, no scenario can be named u, v or first_stage")
    text, batches = arrow.large_string(), []
    for part in table.parts:
        own = [arrow.array(c, text if c.dtype == object else None, from_pandas=True) for c in part]
        batches.append(arrow.record_batch(own, names=table.header))
    schema = None if batches else arrow.schema([(name, text) for name in table.header])
    whole = arrow.Table.from_batches(batches, schema)
    parquet.write_table(whole, data := io.BytesIO(), write_page_checksum=True)
    write_binary(path, data.getbuffer())
