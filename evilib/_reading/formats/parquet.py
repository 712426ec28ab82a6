"""Cutting a Parquet file into rows of cells."""

from collections.abc import Iterator
from typing import IO

from evilib._reading.formats.cells import Row, as_cell
from evilib._reading.formats.source import check_size, damage_reported

SIGNATURE = b"PAR1\x15"


def parquet_rows(file: IO[bytes]) -> Iterator[Row]:
    """The names of the columns as row 0, and then the records from row 1."""
    from pyarrow.parquet import ParquetFile

    with damage_reported("Parquet file"):
        table = ParquetFile(file)
        groups = map(table.metadata.row_group, range(table.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), table.metadata.num_rows)
        yield 0, list(table.schema_arrow.names)
        size = line = 0
        for batch in table.iter_batches(1024, use_threads=False):
            # A repeated value is stored once, so the recorded size can be far too small.
            check_size(size := size + batch.nbytes, 0)
            for values in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                line += 1
                yield line, ["NA" if value is None else as_cell(value) for value in values]
