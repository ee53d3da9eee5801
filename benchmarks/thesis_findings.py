"""Repeat the comparisons of Christophel's thesis, and print our figures beside his as Markdown.

    python benchmarks/thesis_findings.py bounds INSTANCES --best FILE
    python benchmarks/thesis_findings.py validity INSTANCES --solutions FOLDER
    python benchmarks/thesis_findings.py timings INSTANCES --best FILE

Only `timings` needs a quiet machine. Runs are kept in the folder `--work`, so the same command
resumes; delete that folder to measure changed code.
"""

import argparse
import json
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from pyomo_rowcuts import InputError
from pyomo_rowcuts.bench import measures
from pyomo_rowcuts.bench.best_known import read_best_known
from pyomo_rowcuts.bench.measures import Comparison
from pyomo_rowcuts.bench.results_file import read_results
from pyomo_rowcuts.formats.catalogue import find_models
from pyomo_rowcuts.formats.storage import read_bytes, write_whole
from pyomo_rowcuts.plots.series import Selection

# The thesis's instances that are at hand and have at most 6,000 nonzeros.
SMALL = (
    "aflow30a bell5 bienst1 binkar10_1 blend2 danoint dcmulti egout fiber fixnet6 gen gesa2 "
    "gesa3_o gt2 harp2 khb05250 lseu mas76 mod008 modglob neos7 opt1217 p0033 p0282 pp08a prod1 "
    "qnet1 ran13x13 rgn set1ch timtab1 tr12-15 tr12-30 tr24-15 tr24-30 tr6-15 tr6-30 vpm1 vpm2"
)
# Those of them with flows that HiGHS can solve within seconds.
QUICK = "dcmulti fiber fixnet6 modglob pp08a set1ch tr6-15 vpm2"
DEFAULTS = {"bounds": (SMALL, 20.0), "validity": (SMALL, 20.0), "timings": (QUICK, 5.0)}

_COVER = "families=flow-cover"
_RANK_1 = "cuts_from_cuts=false"
# What each configuration changes in the preset `thesis`.
CHANGES = {
    "cover": _COVER,
    "cover-open": f"{_COVER} flow_cover_static_arcs=open",
    "cover-greedy": f"{_COVER} flow_cover_knapsack=greedy",
    "cover-ties": f"{_COVER} flow_cover_outflows=ties",
    "cover-unlifted": f"{_COVER} flow_cover_lifting=false",
    "cover-aggregated": f"{_COVER} flow_cover_aggregation=true",
    "cmir": "families=cmir",
    "cmir-no-integer-bounds": "families=cmir integer_bounds=false",
    "cmir-rank1": f"families=cmir {_RANK_1}",
    "traditional-aggregation": "aggregation=traditional",
    "simple-substitution": "substitution=simple",
    "flow-path-rank1": f"families=cmir,flow-path {_RANK_1}",
    "upmc-rank1": f"families=cmir,upmc {_RANK_1}",
    "cpmc-rank1": f"families=cmir,cpmc {_RANK_1}",
    "simple-network-rank1": f"families=cmir,flow-path {_RANK_1} flow_path_extended=false",
    "no-flow-cover": "families=cmir,flow-path",
    "no-flow-path": "families=cmir,flow-cover",
    "cmir-cpmc": "families=cmir,cpmc",
    "cmir-upmc": "families=cmir,upmc",
    "rank1": _RANK_1,
    "aggregated": "flow_cover_aggregation=true",
}


@dataclass(frozen=True)
class Finding:
    """Each of `pairs` is "A B", two configurations. `examples` are models that the thesis names."""

    question: str
    thesis: str
    pairs: Sequence[str]
    examples: str = ""

    @property
    def configurations(self) -> list[str]:
        return list(dict.fromkeys(" ".join(self.pairs).split()))


BOUNDS = (
    Finding(
        "The y* rule: x*/u or 1",
        "x*/u is as good or better on all but one instance. tr24-15 0.69 against 0.02; "
        "set1ch 0.45 against 0.14.",
        ["cover cover-open"],
        "tr24-15 set1ch",
    ),
    Finding(
        "Exact or greedy knapsack",
        "Exact is better. tr6-30 0.68 against 0.21; the exception is mod011, 0.04 against 0.32.",
        ["cover cover-greedy"],
        "tr6-30 mod011",
    ),
    Finding(
        "The L⁻ rule: < or ≤",
        "< is mostly better. fiber 0.91 against 0.15; the exception is rgn, 0.00 against 0.47.",
        ["cover cover-ties"],
        "fiber rgn",
    ),
    Finding(
        "Lifting",
        "The effect is small and mixed. lseu 0.60 against 0.40; timtab1 0.01 against 0.20.",
        ["cover cover-unlifted"],
        "lseu timtab1",
    ),
    Finding(
        "Flow covers on aggregated rows",
        "The bound is better on about 30%. tr12-30 0.99 against 0.61.",
        ["cover-aggregated cover"],
        "tr12-30",
    ),
    Finding(
        "Variable bounds on general integers",
        "They matter on about three instances, and there greatly.",
        ["cmir cmir-no-integer-bounds"],
    ),
    Finding(
        "cMIR cuts out of cuts",
        "Better on 38%, worse on 7%. tr12-30 0.99 against 0.86.",
        ["cmir cmir-rank1"],
        "tr12-30",
    ),
    Finding(
        "Path-based aggregation with extended bound substitution",
        "As good or better on 92%. The aggregation matters more than the substitution. "
        "The tr instances and set1ch lose up to 0.012.",
        ["thesis thesis-sota", "thesis traditional-aggregation", "thesis simple-substitution"],
        "tr12-30 set1ch",
    ),
    Finding(
        "cMIR or aggregated flow covers",
        "cMIR is better on almost half. The exception is khb05250, 0.05 against 0.98.",
        ["cmir cover-aggregated"],
        "khb05250",
    ),
    Finding(
        "Path generators, without cuts out of cuts",
        "On tr12-30 cMIR closes 0.86; with flow path 1.00, with uPMC 0.99, with cPMC 0.99.",
        ["flow-path-rank1 cmir-rank1", "upmc-rank1 cmir-rank1", "cpmc-rank1 cmir-rank1"],
        "tr12-30",
    ),
    Finding(
        "Extended or simple network inequalities",
        "+0.17 on one instance, and within ±0.04 elsewhere.",
        ["flow-path-rank1 simple-network-rank1"],
    ),
)
SOLVED_IN_THESIS = {
    "thesis": "111",
    "thesis-sota": "111",
    "no-flow-cover": "112",
    "cmir": "112",
    "cmir-cpmc": "111",
    "cmir-upmc": "110",
    "no-flow-path": "106",
    "rank1": "105",
    "aggregated": "slower than `thesis`",
    "none": "",
}


class Bench:
    """The commands of one part, on copies of its models so that each command stays short."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        subset, limit = DEFAULTS[arguments.part]
        self.arguments = arguments
        self.limit = f"{arguments.time_limit or limit:g}"
        self.best = read_best_known(arguments.best) if arguments.best else {}
        self.folder = arguments.work / arguments.part
        found = find_models([arguments.instances])
        names = found if arguments.models == ["all"] else arguments.models or subset.split()
        self.models = {name: found[name] for name in names if name in found}
        if lacking := [name for name in names if name not in found]:
            print(f"not in {arguments.instances}: {', '.join(lacking)}", file=sys.stderr)
        self.folder.mkdir(parents=True, exist_ok=True)
        if others := set(self.folder.iterdir()) - set(map(self._copy, self.models.values())):
            raise InputError(f"{min(others)} is from another choice of models; change --work")

    def _copy(self, model: Path) -> Path:
        return Path(shutil.copyfile(model, self.folder / model.name))

    def compare(self, test: str, names: Sequence[str]) -> tuple[Comparison, str]:
        """The runs of these configurations, and the command that made them."""
        results = self.folder.with_suffix(".jsonl")
        options = ["--test", test, "--time-limit", self.limit, "--best", self.arguments.best]
        if test == "solve":
            options += ["--solver", self.arguments.solver]
        if self.arguments.jobs > 1:
            options += ["--jobs", self.arguments.jobs]
        recipes = [f"{name}: thesis {CHANGES[name]}" if name in CHANGES else name for name in names]
        command = rowcuts(
            ["bench", self.folder, *options, "-o", results], *(["-c", each] for each in recipes)
        )
        solver = self.arguments.solver if test == "solve" else None
        runs = [run for run in read_results([results]) if run.task.model in self.models]
        return Selection(names, test, solver).comparison(runs, self.best, [test]), command


def rowcuts(*lines: Sequence[object]) -> str:
    """Run a command, and return it as a block of Markdown with one of the `lines` in each line."""
    words = [[str(word) for word in line] for line in lines]
    shown = "rowcuts " + " \\\n    ".join(map(shlex.join, words))
    print(shown, file=sys.stderr)
    command = [sys.executable, "-m", "rowcuts_cli", *(word for line in words for word in line)]
    # Status 1 is a finding, which the command has printed.
    if (status := subprocess.run(command, stdout=subprocess.DEVNULL).returncode) not in (0, 1):
        raise SystemExit(status)
    return f"```sh\n{shown}\n```"


def table(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def bounds(bench: Bench) -> Iterator[str]:
    for finding in BOUNDS:
        comparison, command = bench.compare("rounds", finding.configurations)
        examples = [model for model in finding.examples.split() if model in comparison.best]
        heading = ["A against B", "A better", "A as good or better", "mean", "extremes", *examples]
        yield f"### {finding.question}"
        yield f"Thesis: {finding.thesis}"
        yield table(heading, [duel(comparison, pair, examples) for pair in finding.pairs])
        if short := [
            run.label
            for run in comparison.runs
            if not run.done or run.outcome.stop_reason == "time-limit"
        ]:
            yield f"Failed or stopped by the time limit: {'; '.join(short)}."
        yield command


def duel(comparison: Comparison, pair: str, examples: Sequence[str]) -> list[str]:
    one, other = pair.split()
    differences = comparison.gap_differences(one, other)
    if not differences:
        raise InputError("--best has no value for any of the models")
    ranked, count = list(differences.items()), len(differences)
    closed = [comparison.closed(name) for name in (one, other)]
    ends = [ranked[0]] * (ranked[0][1] > measures.TIE)
    ends += [ranked[-1]] * (ranked[-1][1] <= -measures.TIE)
    return [
        f"`{one}`, `{other}`",
        *(f"{n} of {count} ({n / count:.0%})" for n in measures.count_better(differences.values())),
        " against ".join(f"{fmean(each.values()):.3f}" for each in closed),
        ", ".join(f"{model} {difference:+.3f}" for model, difference in ends) or "none",
        *(" against ".join(f"{each[model]:z.3f}" for each in closed) for model in examples),
    ]


def validity(bench: Bench) -> Iterator[str]:
    report = bench.folder.with_suffix(".json")
    given = [word for path in bench.arguments.solutions for word in ("--solutions", path)]
    command = rowcuts(
        ["verify", bench.folder, "--preset", "thesis", "--set", "keep=all"],
        [*given, "--no-prove", "--solve-limit", bench.limit, "--report", report],
    )
    found = json.loads(report.read_bytes())
    affected = found["models_with_invalid_cuts"]
    tested = sum(bool(model.get("points")) for model in found["models"].values())
    yield "### ε-validity"
    yield table(
        ["instances with an invalid cut", *affected],
        [
            ["thesis, of 113", 0, 0, "up to 3", "up to 3"],
            [f"here, of {tested}", *affected.values()],
        ],
    )
    if failed := [name for name, model in found["models"].items() if not model["passed"]]:
        yield f"Not passed: {', '.join(failed)}."
    yield command


def timings(bench: Bench) -> Iterator[str]:
    comparison, command = bench.compare("solve", list(SOLVED_IN_THESIS))
    rows = []
    for name, solved in SOLVED_IN_THESIS.items():
        runs = comparison.of(name)
        seconds = measures.shifted_geometric_mean(map(measures.charged_seconds, runs), 1.0)
        rows.append([f"`{name}`", solved, sum(r.outcome.solved for r in runs), f"{seconds:.2f}"])
    here = f"here: of {len(comparison.models)} in {bench.limit} s"
    yield "### Solved within the time limit"
    yield table(["configuration", "thesis: of 175 in one hour", here, "mean seconds"], rows)
    yield command

    comparison, command = bench.compare("rounds", ["cover-aggregated", "cover"])
    totals = [
        sum(map(measures.charged_seconds, comparison.of(name)))
        for name in comparison.configurations
    ]
    yield "### The time of flow covers on aggregated rows"
    yield table(
        ["10 rounds, total", "aggregated", "single rows", "ratio"],
        [
            [who, f"{slow:.4g} s", f"{fast:.4g} s", f"{slow / fast:.1f}"]
            for who, (slow, fast) in (("thesis", (1545, 925)), ("here", totals))
        ],
    )
    yield command


def around(page: Path, part: str) -> tuple[str, str]:
    """The page up to the part's opening comment, and from its closing one."""
    before, opening, rest = read_bytes(page).decode().partition(f"<!-- {part} -->\n")
    _, closing, after = rest.partition(f"<!-- end of {part} -->\n")
    if not closing:
        raise InputError(f"{page} lacks the lines <!-- {part} --> and <!-- end of {part} -->")
    return before + opening, closing + after


def main() -> None:
    parts = {"bounds": bounds, "validity": validity, "timings": timings}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("instances", type=Path, help="a folder of LP or MPS files")
    parser.add_argument("--best", type=Path, help="best known values, as for rowcuts bench")
    parser.add_argument("--solutions", type=Path, action="append", default=[])
    parser.add_argument("--models", nargs="+", help="names, or all; default: a small subset")
    parser.add_argument("--time-limit", type=float, help="seconds for each run")
    parser.add_argument("--solver", default="highs")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path("findings"))
    parser.add_argument("--into", type=Path, help="a page in which to replace this part's tables")
    arguments = parser.parse_args()
    if arguments.best is None and arguments.part != "validity":
        parser.error(f"{arguments.part} needs --best")
    try:
        if arguments.into:
            around(arguments.into, arguments.part)  # Fail before the long work.
        text = "\n"
        for block in parts[arguments.part](Bench(arguments)):
            print(block, end="\n\n", flush=True)
            text += f"{block}\n\n"
        if arguments.into:
            write_whole(
                {arguments.into: text.join(around(arguments.into, arguments.part)).encode()}
            )
    except InputError as error:
        parser.exit(2, f"{error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "interrupted; the same command resumes\n")


if __name__ == "__main__":
    main()
