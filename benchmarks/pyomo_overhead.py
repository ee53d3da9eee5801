"""What the way into and out of Pyomo costs, beside Pyomo's own LP writer.

    python benchmarks/pyomo_overhead.py [--items 200] [--periods 52]

The demands are mutable Params, so the guard has one to watch in every balance row.
"""

import argparse
import gc
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from lot_sizing_model import build_model

from pyomo_rowcuts import Options, strengthen
from pyomo_rowcuts.adapters.pyomo.cut_block import write_back
from pyomo_rowcuts.adapters.pyomo.extraction import extract


def cpu_seconds(action: Callable[[], object]) -> float:
    gc.collect()
    started = time.process_time()
    action()
    return time.process_time() - started


def measure(items: int, periods: int, repeats: int, preset: str) -> dict[str, float]:
    """The least time of each step. The steps take turns, so a slow spell hits them all."""
    model = build_model(items, periods)
    extraction = extract(model)
    report = strengthen(extraction.problem, Options.preset(preset))
    print(extraction.problem)
    print(f"{len(report.cuts):,} cuts with {report.to_dict()['nonzeros']:,} nonzeros")
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "model.lp"))
        for _ in range(repeats):
            model.del_component("rowcuts")
            run = {"extract": cpu_seconds(lambda: extract(model))}
            run["write back"] = cpu_seconds(
                lambda: write_back(model, extraction, report, guard=True)
            )
            run["LP writer with guard"] = cpu_seconds(lambda: model.write(path))
            model.rowcuts.guard.deactivate()
            run["LP writer"] = cpu_seconds(lambda: model.write(path))
            runs.append(run)
    return {step: min(run[step] for run in runs) for step in runs[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, default=200)
    parser.add_argument("--periods", type=int, default=52)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--preset", default="default")
    seconds = measure(**vars(parser.parse_args()))
    for step, value in seconds.items():
        print(f"{step:22}{value:7.3f} s")
    writer = seconds["LP writer"]
    round_trip = (seconds["extract"] + seconds["write back"]) / writer
    guard = seconds["LP writer with guard"] / writer - 1
    print(f"(extract + write back) / LP writer  {round_trip:5.2f}  (aim: at most 1)")
    print(f"guard / LP writer                   {guard:5.2f}  (aim: at most 0.2)")


if __name__ == "__main__":
    main()
