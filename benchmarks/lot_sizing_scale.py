"""How time and memory grow with the number of items, through Pyomo.

    python benchmarks/lot_sizing_scale.py [--items 50 500] [--periods 52]

Each size runs in a new process. The time is that of `apply_to`; the peak memory is that of the
whole process, with Python and the Pyomo model. It needs Linux or macOS.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pyomo.environ as pyo
from lot_sizing_model import build_model
from memory import peak_gigabytes


def measure(items: int, periods: int, preset: str) -> dict[str, float]:
    rowcuts = pyo.TransformationFactory("rowcuts")
    rowcuts.apply_to(build_model(5, 5))  # The first call loads numpy and HiGHS.
    model = build_model(items, periods)
    wall, cpu = time.perf_counter(), time.process_time()
    report = rowcuts.apply_to(model, preset=preset)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return {
        "items": items,
        "seconds": wall,
        "CPU": cpu,
        "LP": report.seconds.lp,
        "separation": report.seconds.separation,
        "structure": report.seconds.structure,
        "Pyomo": wall - report.seconds.total,
        "rounds": report.rounds,
        "cuts": len(report.cuts),
        "bound/item": report.bound / items,
        "peak MB": 1000 * peak_gigabytes(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, nargs=2, default=[50, 500])
    parser.add_argument("--periods", type=int, default=52)
    parser.add_argument("--preset", default="default")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        small, large = (
            pool.submit(measure, items, arguments.periods, arguments.preset).result()
            for items in arguments.items
        )
    for name in small:
        digits = 0 if isinstance(small[name], int) else 2
        print(f"{name:12}{small[name]:12,.{digits}f}{large[name]:12,.{digits}f}")
    items, seconds, cpu = (large[name] / small[name] for name in ("items", "seconds", "CPU"))
    print(f"{items:g} times the items take {seconds:.1f} times as long ({cpu:.1f} in CPU time)")


if __name__ == "__main__":
    main()
