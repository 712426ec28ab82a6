"""Parquet and NetCDF, which say what their columns are called and what they hold."""

from importlib.util import find_spec
from io import BytesIO

import pandas as pd
import pyarrow as pa

from evilib._reading.formats.cells import as_cell
from evilib._reading.formats.columns import TEXT
from evilib._reading.formats.source import check_size, damage_reported
from evilib._reading.notes import listed, quoted

_PARQUET, _HDF5 = b"PAR1\x15", b"\x89HDF"
SIGNATURES = (_PARQUET, _HDF5, b"CDF\x01", b"CDF\x02")


def typed_table(data: bytes) -> tuple[list[str], pd.DataFrame]:
    """The names of the columns, and the table with its rows counted from 1. An index comes last."""
    frame = _parquet(data) if data.startswith(_PARQUET) else _netcdf(data)
    columns = [(str(name), column) for name, column in frame.items()]
    if any(frame.index.names) or not isinstance(frame.index, pd.RangeIndex):
        for level, name in enumerate(frame.index.names):
            columns.append((str(name or "index"), frame.index.get_level_values(level).to_series()))
    table = pd.DataFrame({i: _plain(column).array for i, (_, column) in enumerate(columns)})
    return [name for name, _ in columns], table.set_axis(pd.RangeIndex(1, len(frame) + 1))


def _plain(column: pd.Series) -> pd.Series:
    """The column as numbers, times in UTC, or text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(column.to_numpy())
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return pd.to_datetime(column, utc=True).dt.tz_localize(None).astype("datetime64[us]")
    holds = pd.api.types.infer_dtype(column)
    if holds in ("integer", "floating", "decimal"):
        whole = holds == "integer" and not column.hasnans
        return column.astype(f"{column.dtype.kind}8" if whole else float)
    return (column if holds == "string" else column.map(as_cell)).astype(TEXT).fillna("")


def _parquet(data: bytes) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    # Until pyarrow has met one of pandas' periods, it reads them as counts of days.
    pa.array(pd.PeriodIndex([], freq="D"))
    with damage_reported("Parquet file"):
        stored = ParquetFile(pa.BufferReader(data))
        groups = map(stored.metadata.row_group, range(stored.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), stored.metadata.num_rows)
        size, batches = 0, []
        for batch in stored.iter_batches(4096, use_threads=False):
            # A repeated value is stored once, so the recorded size can be far too small.
            check_size(size := size + batch.get_total_buffer_size(), 0)
            batches.append(batch)
        table = pa.Table.from_batches(batches, stored.schema_arrow)
        return table.to_pandas(date_as_object=False, use_threads=False)


def _netcdf(data: bytes) -> pd.DataFrame:
    """The variables that run along one dimension. xarray masks fill values and reads the dates."""
    engine = "h5netcdf" if data.startswith(_HDF5) else "scipy"
    if not (find_spec("xarray") and find_spec(engine)):
        raise ValueError(
            "the file is NetCDF, which needs the netcdf extra: "
            "pip install xarray h5netcdf h5py cftime"
        )
    import xarray

    with damage_reported("NetCDF file"):
        file = BytesIO(data)
        found = xarray.open_dataset(
            file, engine=engine, decode_coords="all", decode_timedelta=False
        )
        place = found.squeeze(drop=True).reset_coords(drop=True)
        series = place[[name for name in place if place[name].ndim]]
        if len(series.sizes) == 1:
            check_size(series.nbytes, max(series.sizes.values()))
            return series.to_dataframe()
    sizes = listed(f"{quoted(str(name))} ({size:,})" for name, size in series.sizes.items())
    raise ValueError(
        f"the NetCDF file is not a series at one place, as its variables run along "
        f"{sizes or 'no dimension'}; select a series with xarray, and pass it to evilib.estimate"
    )
