"""Time reading and splicing of large LP and MPS files, beside HiGHS's readers in the same run.

    python benchmarks/files.py [--nonzeros 5000000] [--row-length 5] [--cut-share 0.2]

HiGHS writes the files. Each is read in a process of its own, whose peak memory is reported
(Linux and macOS). Times are CPU seconds, the least of the repeats.
"""

import argparse
import multiprocessing
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
from memory import peak_gigabytes

from pyomo_rowcuts import Cut
from pyomo_rowcuts.formats.model_file import read_model
from pyomo_rowcuts.formats.storage import write_whole

CUT_LENGTH = 10
NEIGHBOURHOOD = 1000


def silent_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def scattered_columns(random: np.random.Generator, rows: int, length: int, size: int) -> np.ndarray:
    """Distinct columns for each row, from a window that moves through the model."""
    first = np.linspace(0, size - 1, rows, dtype=np.int64)[:, None]
    steps = random.integers(1, max(min(NEIGHBOURHOOD, size) // length, 2), (rows, length))
    return (first + steps.cumsum(axis=1)) % size


def write_models(paths: list[Path], nonzeros: int, row_length: int) -> None:
    """A square model with names, a third of it binary, and data of two decimals."""
    random, size = np.random.default_rng(0), nonzeros // row_length
    lp = highspy.HighsLp()
    lp.num_col_ = lp.num_row_ = size
    lp.col_cost_ = random.integers(1, 10_000, size) / 100
    binary = np.arange(size) < size // 3
    lp.col_lower_, lp.col_upper_ = np.zeros(size), np.where(binary, 1.0, 500.0)
    lp.integrality_ = [highspy.HighsVarType(int(flag)) for flag in binary]
    lp.row_lower_, lp.row_upper_ = random.integers(1, 1000, size), np.full(size, np.inf)
    lp.col_names_ = [f"make({k // 52}_{k % 52})" for k in range(size)]
    lp.row_names_ = [f"balance({k // 52}_{k % 52})" for k in range(size)]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.arange(size + 1) * row_length
    lp.a_matrix_.index_ = scattered_columns(random, size, row_length, size).ravel()
    lp.a_matrix_.value_ = random.integers(1, 10_000, size * row_length) / 100
    highs = silent_highs()
    highs.passModel(lp)
    for path in paths:
        highs.writeModel(str(path))


def made_up_cuts(count: int, size: int) -> list[Cut]:
    """Every coefficient differs and has 17 digits, which is the slowest case to write."""
    random = np.random.default_rng(1)
    columns = scattered_columns(random, count, CUT_LENGTH, size)
    return [
        Cut("cmir", tuple(row.tolist()), tuple(random.uniform(-99, 99, CUT_LENGTH).tolist()), 1.5)
        for row in columns
    ]


def time_highs(path: Path) -> float:
    highs, started = silent_highs(), time.process_time()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS cannot read {path}")
    return time.process_time() - started


def time_rowcuts(path: Path, cut_share: float) -> tuple[float, float, float]:
    """The seconds to read, the seconds to splice and write, and the peak in gigabytes."""
    started = time.process_time()
    model = read_model(path)
    reading = time.process_time() - started
    count = int(cut_share * len(model.problem.columns)) // CUT_LENGTH
    cuts = made_up_cuts(count, model.problem.num_columns)
    started = time.process_time()
    write_whole({path.with_stem("strong"): model.chunks(cuts)})
    splicing = time.process_time() - started
    return reading, splicing, peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nonzeros", type=int, default=5_000_000)
    parser.add_argument("--row-length", type=int, default=5)
    parser.add_argument("--cut-share", type=float, default=0.2, help="cuts' nonzeros / model's")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()

    print("format   nonzeros    MB  HiGHS s  read s  splice s  read/HiGHS  splice/read  peak GB")
    reads: dict[str, list[float]] = {"lp": [], "mps": []}
    fresh = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with fresh, tempfile.TemporaryDirectory() as folder:
        paths = {kind: Path(folder, f"model.{kind}") for kind in reads}
        for nonzeros in (arguments.nonzeros // 10, arguments.nonzeros):
            fresh.apply(write_models, (list(paths.values()), nonzeros, arguments.row_length))
            for kind, path in paths.items():
                repeats = range(arguments.repeats)
                highs = min(fresh.apply(time_highs, (path,)) for _ in repeats)
                runs = [fresh.apply(time_rowcuts, (path, arguments.cut_share)) for _ in repeats]
                read, splice, peak = map(min, zip(*runs, strict=True))
                reads[kind].append(read)
                print(
                    f"{kind:6} {nonzeros:10,} {path.stat().st_size / 1e6:5.0f} {highs:8.2f} "
                    f"{read:7.2f} {splice:9.2f} {read / highs:11.2f} {splice / read:12.2f} "
                    f"{peak:8.2f}",
                    flush=True,
                )
    for kind, (small, large) in reads.items():
        print(f"{kind}: a tenth of the size is read in {small / large:.2f} of the time")


if __name__ == "__main__":
    main()
