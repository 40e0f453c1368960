"""One body, and all, of a catalogue the size of MPCORB, beside merely reading its lines.

Run: python benchmarks/catalogue.py [LINES]
"""

import gzip
import random
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from studyrunner.ephemeris.bodies import load_body
from studyrunner.ephemeris.catalogues import read_catalogue
from studyrunner.ephemeris.settings import FileSettings
from studyrunner.errors import StudyError

LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXY"
LAST_NAME = "Omega"


def write_catalogue(path: Path, lines: int) -> None:
    """Made-up orbits in MPCORB's columns: named, then numbered, then provisional bodies."""
    draw = random.Random(0)
    with path.open("w") as file:
        file.write("A CATALOGUE WITH A PROSE HEADER\n\n" + "-" * 160 + "\n")
        for number in range(1, lines + 1):
            name = f"{draw.randint(1990, 2025)} {''.join(draw.sample(LETTERS, 2))}{number % 300}"
            if number < lines // 60:
                name = "".join(draw.choices(LETTERS, k=8)).title()
            if number == lines:
                name = LAST_NAME
            numbered = f"({number})" if number < 0.6 * lines else ""
            angles = "".join(f"{360 * draw.random():9.5f}  " for _ in range(3))
            file.write(
                f"{number % 100_000:05}   15.00  0.15 K25BL {angles}{20 * draw.random():9.5f}  "
                f"{0.3 * draw.random():9.7f}  0.21406009 {2 + draw.random():11.7f}"
                f"  0 MPO000000  1234  12 1999-2025 0.60{'':25}"
                f"{f'{numbered:>8} {name}':28}20250101\n"
            )


def read_lines(path: Path) -> None:
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        for _ in file:
            pass


def find(path: Path, name: str) -> None:
    load_body(FileSettings(path=path, name=name))


def miss(path: Path, name: str) -> None:
    with suppress(StudyError):
        find(path, name)
        raise AssertionError(f"{name} should not be in the catalogue")


def read_whole(path: Path) -> None:
    assert not read_catalogue(FileSettings(path=path)).problem.any()


def seconds(work: Callable[[], None]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main(lines: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        plain, packed = Path(folder, "MPCORB.DAT"), Path(folder, "MPCORB.DAT.gz")
        write_catalogue(plain, lines)
        with plain.open("rb") as source, gzip.open(packed, "wb", compresslevel=1) as copy:
            shutil.copyfileobj(source, copy)
        print(f"{lines:,} lines; processor seconds, and the ratio to reading the lines")
        for path in (plain, packed):
            reading = seconds(partial(read_lines, path))
            print(f"{path.name:14} {'reading':18} {reading:5.1f} s")
            for task, work in (
                (f"find {LAST_NAME}", partial(find, path, LAST_NAME)),
                ("find 1", partial(find, path, "1")),
                ("miss Omegga", partial(miss, path, "Omegga")),
                ("the whole table", partial(read_whole, path)),
            ):
                taken = seconds(work)
                print(f"{path.name:14} {task:18} {taken:5.1f} s {taken / reading:5.1f} x")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_500_000)
