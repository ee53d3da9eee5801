"""Time and memory of everything that users call, each beside a baseline in the same run.

    python benchmarks/interfaces.py [calls] [growth] [files] [--repeats 1] [--small]

`calls` runs each command, function and adapter on the single-level model, also at ten times the
items and the periods. `growth` does the same for `strengthen` on each kind of model. `files` runs
what only reads a model on one of 2,000 items. Each measurement has a new process, whose peak memory
is given. It needs Linux or macOS, and the extras `test` and `plot`.
"""

import argparse
import inspect
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from memory import gigabytes

# No setting was tuned on the models of this seed.
SEED = 103
SIZES = {"As in the README": (1, 1), "10 times the items": (10, 1), "10 times the periods": (1, 10)}
GROWING_KINDS = ("Single-level", "Multi-level", "Changeovers", "Supply network", "Tight capacity")
GAP = 0.01
HIGHS_SECONDS = 20


class Case:
    """A model in a folder. Each method prepares a call and returns it, so that it alone is timed.

    The imports wait until then, or their memory would count for every call.
    """

    def __init__(self, folder, kind, items, periods):
        self.folder, self.kind, self.factors = Path(folder), kind, (items, periods)

    def pyomo_model(self):
        import models

        build = models.KINDS[self.kind]
        usual = inspect.signature(build).parameters
        items, periods = self.factors
        return build(SEED, items * usual["items"].default, periods * usual["periods"].default)

    def write_files(self, with_results):
        import models

        def write():
            model = self.pyomo_model()
            for name in ("m.lp", "m.mps"):
                models.write(model, self.folder / name)
            if with_results:
                self.command("strengthen m.lp -o m.strong.lp --warm-start m.sol")()
                self.command("strengthen m.mps -o m.strong.mps")()

        return write

    def program(self, *words):
        return partial(subprocess.run, words, cwd=self.folder, check=True, capture_output=True)

    def command(self, line):
        return self.program(sys.executable, "-m", "rowcuts_cli", *line.split())

    def python(self, code):
        return self.program(sys.executable, "-c", code)

    def highs_program(self, name, **options):
        """HiGHS from the start of Python. It only reads the file unless there are options."""
        steps = ["import highspy", "h = highspy.Highs()", f"h.readModel({name!r})"]
        steps += [f"h.setOptionValue{pair!r}" for pair in options.items()]
        return self.python("; ".join(steps + ["h.run()"] * bool(options)))

    def highs(self, **options):
        """HiGHS in this process. It reads the file if there are no options, and else solves it."""
        import highspy

        highs = highspy.Highs()
        highs.silent()
        read = partial(highs.readModel, str(self.folder / "m.lp"))
        for option in options.items():
            highs.setOptionValue(*option)
        return read if not options else read() and highs.run

    def problem(self):
        from pyomo_rowcuts.adapters.models import adapt

        return adapt(self.folder / "m.lp").problem

    def function(self, name, **keywords):
        import pyomo_rowcuts

        if name == "strengthen":
            keywords["options"] = pyomo_rowcuts.Options(threads=1)
        return partial(getattr(pyomo_rowcuts, name), self.problem(), **keywords)

    def verify_function(self):
        cuts = self.function("strengthen")()
        return self.function("verify", cuts=cuts, solutions=self.folder / "m.sol", prove=False)

    def transformation(self):
        import pyomo.environ as pyo

        import pyomo_rowcuts  # noqa: F401

        return partial(pyo.TransformationFactory("rowcuts").apply_to, self.pyomo_model(), threads=1)

    def write_with_cuts(self, guard):
        transform = self.transformation()
        transform(guard=guard)
        return partial(transform.args[0].write, str(self.folder / "out.lp"))

    def model_of(self, library):
        """The model as an object of a library, and that library's way to write an LP file."""
        if library == "Pyomo":
            model = self.pyomo_model()
            return model, model.write
        if library == "PuLP":
            import pulp

            model = pulp.LpProblem.fromMPS(str(self.folder / "m.mps"))[1]
            return model, model.writeLP
        model = _linopy_model(20 * self.factors[0], 40 * self.factors[1])
        return model, partial(model.to_file, progress=False)

    def adapter(self, library):
        from pyomo_rowcuts.adapters.models import adapt

        model = self.model_of(library)[0]
        adapt(model)  # This imports the adapter.
        return partial(adapt, model, to_solve=True)

    def writer(self, library):
        return partial(self.model_of(library)[1], str(self.folder / "out.lp"))


def _linopy_model(items, periods):
    import linopy
    import pandas as pd

    model, axes = linopy.Model(), [pd.RangeIndex(items, name="i"), pd.RangeIndex(periods, name="t")]
    make, stock = (model.add_variables(0, coords=axes, name=name) for name in ("make", "stock"))
    setup = model.add_variables(coords=axes, name="setup", binary=True)
    model.add_constraints(stock.shift(t=1).fillna(0) + make - stock == 100)
    model.add_constraints(make <= 1000 * setup)
    model.add_constraints((make + 50 * setup).sum("i") <= 200 * items)
    model.add_objective((2000 * setup + stock).sum())
    return model


def step(method, *arguments, **keywords):
    return method, arguments, keywords


def command(line):
    return step("command", line)


LP = {"solve_relaxation": True, "threads": 1}
MIP = {"mip_rel_gap": GAP, "time_limit": HIGHS_SECONDS, "threads": 1}
STRENGTHEN = "strengthen m.lp -o out.lp --set threads=1"
BENCH = "bench m.lp --test rounds -c default --seeds 1"
READS = "HiGHS reads the file"
# Each row has a call, its step, its baseline and the baseline's step.
FILE_ROWS = [
    (f"`rowcuts {line}`", command(line), READS, step("highs_program", name))
    for extension in ("lp", "mps")
    for line, name in (
        (f"inspect m.{extension}", f"m.{extension}"),
        (f"verify m.strong.{extension} --solutions m.sol --no-prove", f"m.strong.{extension}"),
    )
]
ADAPTER_ROWS = [
    (f"Reading from {name}", step("adapter", name), "its LP writer", step("writer", name))
    for name in ("Pyomo", "PuLP", "linopy")
]
CALL_ROWS = [
    ("`rowcuts --help`", command("--help"), "`import highspy`", step("python", "import highspy")),
    ("`rowcuts strengthen`", command(STRENGTHEN),
     "HiGHS reads and solves the LP", step("highs_program", "m.lp", **LP)),
    ("`rowcuts strengthen --warm-start`", command(f"{STRENGTHEN} --warm-start out.sol"),
     "`rowcuts strengthen`", command(STRENGTHEN)),
    (f"`rowcuts solve --gap {GAP}`", command(f"solve m.lp --gap {GAP} --threads 1 --report r.json"),
     f"HiGHS to that gap, or for {HIGHS_SECONDS} s", step("highs_program", "m.lp", **MIP)),
    *FILE_ROWS[:2],
    ("`rowcuts bench --test rounds`", command(BENCH), "`rowcuts strengthen`", command(STRENGTHEN)),
    ("`rowcuts plot solve`", command("plot solve r.json -o out.svg"),
     "`import matplotlib.pyplot`", step("python", "import matplotlib.pyplot")),
    ("`strengthen`", step("function", "strengthen"), "HiGHS solves the LP", step("highs", **LP)),
    (f"`solve(gap={GAP})`", step("function", "solve", gap=GAP, threads=1),
     "`strengthen`", step("function", "strengthen")),
    ("`inspect`", step("function", "inspect"), READS, step("highs")),
    ("`verify`", step("verify_function"), READS, step("highs")),
    ("`apply_to`", step("transformation"), "`strengthen`", step("function", "strengthen")),
    ("Pyomo's LP writer with the guard", step("write_with_cuts", True),
     "without it", step("write_with_cuts", False)),
    *ADAPTER_ROWS,
]  # fmt: skip


def timed(case, method, arguments, keywords):
    """Prepare a step, and return the seconds of its call and the peak megabytes."""
    call = getattr(case, method)(*arguments, **keywords)
    started = time.perf_counter()
    result = call()
    seconds, is_program = time.perf_counter() - started, hasattr(result, "returncode")
    used = resource.getrusage(resource.RUSAGE_CHILDREN if is_program else resource.RUSAGE_SELF)
    (case.folder / "rowcuts-bench.jsonl").unlink(missing_ok=True)  # A bench would resume.
    return seconds, 1000 * gigabytes(used)


def measure(case, one_step, repeats=1):
    def once():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            return fresh.submit(timed, case, *one_step).result()

    return min(once() for _ in range(repeats))


def new_case(folder, kind, factors, with_results):
    case = Case(tempfile.mkdtemp(dir=folder), kind, *factors)
    measure(case, step("write_files", with_results))
    return case


def usage(seconds, megabytes):
    return f"{seconds:.{2 + (seconds < 0.02)}f} s, {megabytes:.0f} MB"


def print_line(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_head(*cells):
    print()
    print_line(*cells)
    print("|---" * len(cells) + "|")


def print_calls(rows, cases, repeats):
    print_head("Call", "Baseline", *cases)
    for name, ours, baseline, theirs in rows:
        cells = []
        for case in cases.values():
            seconds, megabytes = measure(case, ours, repeats)
            ratio = seconds / measure(case, theirs, repeats)[0]
            cells.append(f"{usage(seconds, megabytes)} ({ratio:.{1 + (ratio < 1)}f})")
        print_line(name, baseline, *cells)


def print_growth(folder, repeats):
    print_head("Kind", *SIZES)
    for kind in GROWING_KINDS:
        cells, first = [], None
        for factors in SIZES.values():
            if kind == "Changeovers" and factors[0] > 1:
                cells.append("")  # Its size goes with the square of the items.
                continue
            case = new_case(folder, kind, factors, with_results=False)
            seconds, megabytes = measure(case, step("function", "strengthen"), repeats)
            growth = f" ({seconds / first:.0f})" if first else ""
            cells.append(usage(seconds, megabytes) + growth)
            first = first or seconds
        print_line(kind, *cells)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", default=["calls", "growth", "files"])
    parser.add_argument("--repeats", type=int, default=1, help="take the least time of so many")
    parser.add_argument("--small", action="store_true", help="make the calls at one size only")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        single_level = partial(new_case, folder, "Single-level", with_results=True)
        if "calls" in arguments.tables:
            sizes = list(SIZES.items())[: 1 if arguments.small else None]
            cases = {name: single_level(factors) for name, factors in sizes}
            print_calls(CALL_ROWS, cases, arguments.repeats)
        if "growth" in arguments.tables:
            print_growth(folder, arguments.repeats)
        if "files" in arguments.tables:
            cases = {"2,000 items by 40 periods": single_level((100, 1))}
            print_calls(FILE_ROWS + ADAPTER_ROWS, cases, arguments.repeats)


if __name__ == "__main__":
    main()
