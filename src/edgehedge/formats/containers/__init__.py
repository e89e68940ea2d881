"""What a table comes in: delimited text, a workbook, Parquet or a data frame."""
