"""`estimate_file` beside pandas and `estimate`, on a million rows.

Run `python benchmarks/reading.py` on Linux or macOS. It writes results/reading.csv, and fails if
the two give different answers, if `estimate_file` takes over 3 times the CPU time, or if its memory
grows faster than the file.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import evilib
from evilib._reading.formats.cells import kind

ROWS, TURNS = 1_000_000, 9
HEADINGS = [
    "input",
    "file, MB",
    "time over pandas",
    "MB a million rows, from 1 to 3",
    "from 3 to 9",
]
# How each file is written, and how someone who knows its layout would read it.
INPUTS = {
    "plain column": (
        lambda table, path: table[["loss"]].to_csv(path, index=False),
        lambda path: pd.read_csv(path)["loss"],
    ),
    "dated CSV": (
        lambda table, path: table.to_csv(path, index=False),
        lambda path: pd.read_csv(path, index_col="time", parse_dates=["time"])["loss"],
    ),
    "dated Parquet": (
        lambda table, path: table.to_parquet(path, index=False),
        lambda path: pd.read_parquet(path).set_index("time")["loss"],
    ),
}


def write(name, path, rows):
    """Pareto losses (ξ = 0.5), one every ten minutes."""
    losses = np.round(1000 * (1 + np.random.default_rng(1).pareto(2, int(rows))), 2)
    times = pd.date_range("1940-01-01", periods=int(rows), freq="10min")
    INPUTS[name][0](pd.DataFrame({"time": times, "loss": losses}), path)


def time_ratio(path, read):
    """The two take turns, and the middle ratio is kept."""
    ratios = []
    for _ in range(TURNS):
        start = time.process_time()
        theirs = evilib.estimate(read(path))
        kind.cache_clear()  # or a turn would gain from the one before
        middle = time.process_time()
        ours = evilib.estimate_file(path).fit
        ratios.append((time.process_time() - middle) / (middle - start))
        assert (ours.n, ours.k, ours.per_year) == (theirs.n, theirs.k, theirs.per_year)
        assert np.isclose(ours.xi, theirs.xi, rtol=1e-9)
    return np.median(ratios)


def peak(path):
    evilib.estimate_file(path)
    size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(size * (1 if sys.platform == "darwin" else 1024) / 1e6)


def apart(job, *arguments):
    """In a new process, as Linux counts a parent's peak memory in that of its children."""
    return subprocess.check_output([sys.executable, __file__, job, *map(str, arguments)])


def memory(name, path):
    """What each further million rows adds to the peak, in small files and in large ones."""
    peaks = []
    for millions in (9, 3, 1):
        apart("write", name, path, millions * ROWS)
        peaks.append(float(apart("peak", path)))
    return round((peaks[1] - peaks[2]) / 2), round((peaks[0] - peaks[1]) / 6)


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder) / name for name in INPUTS}
        memories = {name: memory(name, path) for name, path in paths.items()}
        rows = [
            (name, path.stat().st_size / 1e6, time_ratio(path, INPUTS[name][1]), *memories[name])
            for name, path in paths.items()
        ]
    table = pd.DataFrame(rows, columns=HEADINGS).round(1)
    print(table.to_string(index=False))
    table.to_csv(Path(__file__).with_name("results") / "reading.csv", index=False)
    # A peak is measured to about a tenth.
    if table[HEADINGS[2]].max() > 3 or (table[HEADINGS[4]] > 1.1 * table[HEADINGS[3]]).any():
        sys.exit("A target was missed.")


if __name__ == "__main__":
    {"write": write, "peak": peak}[sys.argv[1]](*sys.argv[2:]) if sys.argv[1:] else main()
