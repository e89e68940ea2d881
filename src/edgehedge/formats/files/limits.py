"""The largest inputs that are read. docs/formats.md states these figures."""

FILE_BYTES = 32 << 30  # as stored, and once decompressed
PARSED_WHOLE_BYTES = 1 << 30  # JSON, STP and a workbook's sheets
LINE_BYTES = 32 << 20
COLUMNS = 1_000_000
HEADER_LINE = 1000
SHEET_CELLS = 50_000_000
DECLARED_VERTICES = 20_000_000
EXPANSION = 400  # decompressed size over stored size ...
FREE_EXPANSION_BYTES = 128 << 20  # ... once it is past this
