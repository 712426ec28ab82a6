"""Compressed files, zip archives and Parquet."""

import bz2
import gzip
import io
import lzma
import zipfile
from decimal import Decimal

import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from evilib import read_column
from evilib._reading.formats import source

TEXT = "beløb\n1,5\n20,25\n3\n".encode("utf-16")


def zipped(content, *others):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("data/losses.csv", "data/", "__MACOSX/._losses.csv", ".DS_Store", *others):
            archive.writestr(name, content if name.endswith("/losses.csv") else "")
    return file.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped, lambda b: zipped(gzip.compress(b))]


def read(content, **options):
    return read_column(io.BytesIO(content), **options)


@pytest.mark.parametrize("pack", PACKERS)
def test_packing_changes_nothing(pack):
    column = read(pack(TEXT))
    assert (column.name, column.values.tolist()) == ("beløb", [1.5, 20.25, 3])


@pytest.mark.parametrize("pack", PACKERS)
def test_a_file_that_was_cut_short_is_refused(pack):
    with pytest.raises(ValueError, match="cut short"):
        read(pack(TEXT)[:-9])


@pytest.mark.parametrize("pack", PACKERS)
@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_LINES"])
def test_the_limits_apply_to_the_unpacked_data(monkeypatch, pack, limit):
    monkeypatch.setattr(source, limit, 5000)
    packed = pack(b"1\n" * 10_000)
    assert len(packed) < 5000
    with pytest.raises(ValueError, match="over the limit"):
        read(packed)


def test_a_zip_of_several_files_names_them():
    with pytest.raises(ValueError, match=r"'data/losses.csv', 'README'; unpack"):
        read(zipped(TEXT, "README"))


def test_parquet():
    dates = pd.date_range("2020-01-01", periods=4, tz="UTC", name="when")
    frame = pd.DataFrame({"city": list("abca"), "loss": [1.234, None, 56, 7]}, dates)
    column = read(frame.to_parquet())
    assert_array_equal(column.values, [1.234, nan, 56, 7])
    assert_array_equal(column.dates, dates.tz_localize(None))


def test_parquet_names_are_never_data_and_its_index_is_not_a_measurement():
    frame = pd.DataFrame({"7": [Decimal("1.250"), None, Decimal(3)]}, index=[9, 2, 5])
    column = read(frame.to_parquet())
    assert column.name == "7"
    assert_array_equal(column.values, [1.25, nan, 3])


@pytest.mark.parametrize(("limit", "size"), [("MAX_BYTES", 50_000), ("MAX_LINES", 1000)])
def test_parquet_limits(monkeypatch, limit, size):
    monkeypatch.setattr(source, limit, size)
    packed = pd.DataFrame({"x": [1.5] * 2000, "text": "a" * 100}).to_parquet()
    assert len(packed) < 50_000
    with pytest.raises(ValueError, match="over the limit"):
        read(packed)
    with pytest.raises(ValueError, match="cut short"):
        read(packed[:-20])
