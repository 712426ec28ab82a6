"""How the time and memory of `evilib estimate FILE` grow with the number of rows.

Run `python benchmarks/scale.py [LARGEST]` on Linux or macOS. It writes results/scale.csv, and
fails if ten times the rows cost over 13 times the time, if a run needs over 2 GB, or if a second
run or a second spelling of the same numbers gives another answer.

Each run is a new process. Its CPU time leaves out Python's start and the imports, which would
flatter the ratios. Its peak memory includes them.
"""

import contextlib
import datetime
import gzip
import io
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

from evilib._commands.main import main as command
from evilib._reading.formats.source import MAX_BYTES, MAX_LINES

HEADINGS = ["input", "rows", "file, MB", "CPU seconds", "time ratio", "peak, MB", "same answer"]
LARGEST = 10_000_000
# The simplest text and the most demanding. The others stop at a million rows, as a sheet must.
FULL_SIZE = ("plain", "dated, gzip")
GERMAN = str.maketrans(",.", ".,")


def losses(rows):
    """The same Pareto losses (ξ = 0.5) for every format, in batches to keep this process small."""
    rng = np.random.default_rng(1)
    for done in range(0, rows, 100_000):
        yield from np.round(1000 * (1 + rng.pareto(2, min(100_000, rows - done))), 2).tolist()


def write_plain(path, rows):
    with path.open("w") as file:
        file.write("loss\n")
        file.writelines(f"{loss}\n" for loss in losses(rows))


def write_report(path, rows):
    """A title, three columns, 1.234,50 € in a Windows code page, and a total."""
    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write("Schäden\n\nDatum;Ort;Betrag\n")
        for loss in losses(rows):
            file.write(f"31.01.2020;Köln;{f'{loss:,.2f}'.translate(GERMAN)} €\n")
        file.write(f"Summe;;{sum(losses(rows)):.2f} €\n".translate(GERMAN))


def write_one_line(path, rows):
    with path.open("w") as file:
        file.writelines(f"{loss} " for loss in losses(rows))


def write_workbook(path, rows):
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(["loss"])
    for loss in losses(rows):
        sheet.append([loss])
    book.save(path)


def write_dated(path, rows):
    """Compressed, newest first, and with another time on every row, spelt the American way."""
    values = np.fromiter(losses(rows), float, rows)
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write("time,loss\n")
        for row in range(rows - 1, -1, -1):
            day, minute = divmod(row, 1440)
            if minute == 1439 or row == rows - 1:
                date = f"{datetime.date(2000, 1, 1) + datetime.timedelta(day):%m/%d/%Y}"
            file.write(f"{date} {minute // 60}:{minute % 60:02},{values[row]}\n")


def write_parquet(path, rows):
    pd.DataFrame({"loss": np.fromiter(losses(rows), float, rows)}).to_parquet(path)


FORMATS = {
    "plain": write_plain,
    "report, piped": write_report,
    "one line": write_one_line,
    "dated, gzip": write_dated,
    "Parquet": write_parquet,
    "xlsx": write_workbook,
}


def run_here(file):
    """Run the command in this process, and print what it cost and what it said."""
    started = time.process_time()
    with contextlib.redirect_stdout(output := io.StringIO()), contextlib.redirect_stderr(output):
        status = command(["estimate", file, "--json"])
    seconds = time.process_time() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(json.dumps([status, output.getvalue(), seconds, megabytes]))


def run(path, *, piped=False):
    with path.open("rb") as file:
        arguments = [sys.executable, __file__, "--run", "-" if piped else str(path)]
        return json.loads(subprocess.check_output(arguments, stdin=file))


def growth(path, largest):
    answers = {}
    for name, write in FORMATS.items():
        top = largest if name in FULL_SIZE else min(largest, 1_000_000)
        before = None
        for rows in (top // 100, top // 10, top):
            write(path, rows)
            # Short runs are noisy, so they are repeated and the middle time is kept.
            runs = [run(path, piped="piped" in name) for _ in range(1 if rows == top else 3)]
            assert all(status == 0 for status, *_ in runs), runs[0][1]
            fits = [json.loads(output) for _, output, *_ in runs]
            found = [(fit["xi"], fit["k"], fit["n"], fit["ci"]) for fit in fits]
            seconds = float(np.median([seconds for *_, seconds, _ in runs]))
            yield {
                "input": name,
                "rows": rows,
                "file_mb": round(path.stat().st_size / 1e6, 1),
                "cpu_seconds": round(seconds, 2),
                "time_ratio": before and round(seconds / before, 1),
                "peak_mb": round(max(megabytes for *_, megabytes in runs)),
                "same_answer": all(answers.setdefault(rows, one) == one for one in found),
            }
            before = seconds


def refusals(path):
    path.write_bytes(b"1\n" * (MAX_LINES + 1))
    yield refusal("too many lines", path)
    yield refusal("too many lines, piped", path, piped=True)
    os.truncate(path, MAX_BYTES + 1)
    yield refusal("too many bytes", path)


def refusal(name, path, *, piped=False):
    status, output, seconds, megabytes = run(path, piped=piped)
    assert status == 1 and "over the limit" in output, output
    return {
        "input": name,
        "file_mb": round(path.stat().st_size / 1e6, 1),
        "cpu_seconds": round(seconds, 2),
        "peak_mb": round(megabytes),
    }


def main(largest):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "losses"
        table = pd.DataFrame([*growth(path, largest), *refusals(path)]).astype({"rows": "Int64"})
    print(table.to_string(index=False))
    if largest == LARGEST:
        table.to_csv(
            Path(__file__).with_name("results") / "scale.csv", index=False, header=HEADINGS
        )
    if table.time_ratio.max() > 13 or table.peak_mb.max() > 2000 or not table.same_answer.all():
        sys.exit("A target was missed.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--run"]:
        run_here(sys.argv[2])
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else LARGEST)
