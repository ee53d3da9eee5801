"""Every option once, and the presets. Pyomo's CONFIG, `--set` and the docs are made from this."""

import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from pyomo_rowcuts.errors import InputError

_Value = TypeVar("_Value")
# No count of rounds, rows or nonzeros gets this far, and it fits a C integer.
_LARGEST_COUNT = 10**9
_TRUTHS = {"true": True, "yes": True, "on": True, "1": True}
_TRUTHS |= {"false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class OptionSpec:
    """One line of the option table. The type is that of the default."""

    default: Any
    help: str
    low: float = 0.0
    high: float = math.inf
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        """What the option accepts, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, tuple):
            return "a list of names"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        if self.high == math.inf:
            return f"{kind}, at least {self.low:g}"
        return f"{kind} from {self.low:g} to {self.high:g}"

    def convert(self, name: str, value: Any) -> Any:
        """Convert a value to the option's type. Text is read as on the command line."""
        try:
            return self._convert(value)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"option {name} must be {self.allowed}, not {value!r}") from None

    def _convert(self, value: Any) -> Any:
        if self.choices:
            return self.choices[self.choices.index(value)]
        if isinstance(self.default, bool):
            return _TRUTHS[str(value).strip().lower()]
        if isinstance(self.default, tuple):
            names = map(str.strip, value.split(",") if isinstance(value, str) else value)
            return tuple(filter(None, names))
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise TypeError
        number = float(value)
        if not self.low <= number <= self.high:
            raise ValueError
        if isinstance(self.default, float):
            return number
        if number != int(number):
            raise ValueError
        return min(int(number), _LARGEST_COUNT)


def _option(default: _Value, help: str, **limits: Any) -> _Value:
    return field(default=default, metadata={"spec": OptionSpec(default, help, **limits)})


_DEFAULT_FAMILIES = (
    "lot-sizing",
    "changeover",
    "minimum-run",
    "capacity",
    "cut-set",
    "dicut",
    "scenario-tree",
    "implication",
    "cmir",
    "flow-cover",
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of a run. `Options()` is the preset `default`; see also `Options.preset`."""

    families: tuple[str, ...] = _option(_DEFAULT_FAMILIES, "The cut families to run.")
    rounds: int = _option(100, "The most rounds of separation.")
    time_limit: float = _option(math.inf, "Seconds after which the run ends with what it has.")
    effort: float = _option(
        40_000.0,
        "The work after which no round begins, in passes over the model (of at least 10,000 "
        "nonzeros). The last LP may take as much again. Unlike seconds, it repeats exactly.",
    )
    memory_limit: float = _option(
        0.0,
        "The megabytes that a run may take; 0 stands for half of what the machine, the "
        "batch job or ulimit allows. The report "
        "says what was left out to keep to it. "
        "The model and its first round need about 800 bytes for each row and column in any case.",
    )
    threads: int = _option(
        0,
        "The threads that work side by side; 0 stands for the cores that the process may use. The "
        "cuts do not depend on it.",
        high=1024,
    )
    stall_rounds: int = _option(
        3, "The rounds of a stage over which a stall is judged; 0 never stalls."
    )
    stall_gain: float = _option(
        0.0005,
        "A stall: those rounds brought less than this share of the gain so far. The share shrinks "
        "as the LP point nears integrality.",
        high=1,
    )
    effort_price: float = _option(
        0.005,
        "What each 1000 of effort in those rounds adds to that share: slow ones must gain more.",
    )
    resting: bool = _option(
        True,
        "Rest a family for some rounds when its cuts do not bind; the general ones rest together.",
    )
    min_gain: float = _option(
        1e-4,
        "Write no cuts unless they move the bound by this share of it, or solve the model. "
        "General cuts alone need 20 times as much, unless they halve the fractional integers.",
        high=1,
    )
    keep: str = _option(
        "binding",
        "The cuts to write back: those with a nonzero dual, all tight ones, or all in the last LP.",
        choices=("binding", "tight", "all"),
    )

    probing: bool = _option(
        False,
        "Keep all variable bounds that probing finds, not just a switch for each flow without one.",
    )
    integer_bounds: bool = _option(True, "Use the binary variable bounds of general integers.")
    cuts_from_cuts: bool = _option(True, "Use the cuts of earlier rounds as rows of a path.")
    start_rows: str = _option(
        "promising",
        "Start a path from every usable row, or only from those with fractional terms that have "
        "changed since they last failed, and end it at its first cut.",
        choices=("all", "promising"),
    )
    max_failures: int = _option(
        50,
        "Once it has found its first cut, the walk over promising start rows ends when more than "
        "this fail in a row. Rows of a length that it has not met yet are still tried.",
    )
    aggregation: str = _option(
        "farthest",
        "The next row of a path: the tightest one on an outflow (path), the first one on the "
        "variable farthest from its bounds (traditional), or the one with the best dual on that "
        "variable, which may then also be a general integer (farthest).",
        choices=("path", "traditional", "farthest"),
    )
    path_length: int = _option(6, "The most rows in a path.", low=1, high=1000)
    max_row_length: int = _option(500, "The most nonzeros in a usable or aggregated row.", low=2)
    max_row_slack: float = _option(0.1, "The largest slack of a usable row, over its norm.")
    substitution: str = _option(
        "extended",
        "The bound that replaces a continuous variable: the thesis's extended or simple rule, or "
        "Marchand and Wolsey's nearest bound, smallest or largest continuous part.",
        choices=("extended", "simple", "nearest", "smallest-s", "largest-s"),
    )

    cmir_divisors: str = _option(
        "interior",
        "Divide by the coefficients of all integers, or of ten between their bounds and the "
        "largest. With interior, an integer that was complemented may also be turned back.",
        choices=("all", "interior"),
    )
    two_step_mir: bool = _option(False, "Let two-step MIR compete with cMIR on each row.")
    mingling: bool = _option(False, "Let mingling compete with cMIR on each row.")
    lifted_covers: bool = _option(
        False, "Let lifted knapsack covers compete with cMIR on each row."
    )
    flow_cover_aggregation: bool = _option(False, "Look for flow covers on aggregated rows too.")
    flow_cover_lifting: bool = _option(True, "Lift flow covers.")
    flow_cover_static_arcs: str = _option(
        "usage",
        "The y* rule: an arc without a binary counts as open by its usage x/u, or as fully open.",
        choices=("usage", "open"),
    )
    flow_cover_outflows: str = _option(
        "strict",
        "The L- rule: charge an outflow by its binary where that is better, or on ties too.",
        choices=("strict", "ties"),
    )
    flow_cover_knapsack: str = _option(
        "exact", "Find the cover by branch and bound, or greedily.", choices=("exact", "greedy")
    )
    knapsack_nodes: int = _option(200, "The node limit of that branch and bound.")
    flow_path_extended: bool = _option(True, "Use extended network inequalities, not simple ones.")
    splits_per_round: int = _option(
        50, "The most integers that gomory or lift-and-project tries in a round.", low=1
    )

    min_coefficient: float = _option(
        1e-6, "The smallest coefficient of a cut as written.", low=1e-8, high=1e-2
    )
    max_coefficient: float = _option(
        1e12, "The largest coefficient of a cut as written.", low=2, high=1e12
    )
    max_cut_length: int = _option(
        1000,
        "The most nonzeros in a cut. A cut of `dicut` may stand for a whole network, and is "
        "limited only by a value below the default.",
        low=1,
    )
    min_depth: float = _option(
        1e-4, "The least violation of a cut, over its largest coefficient of an integer."
    )
    tighten_coefficients: bool = _option(True, "Tighten the coefficients of integers in each cut.")
    cuts_per_round: int = _option(1_000_000, "The most cuts added in a round.", low=1)
    nonzeros_per_round: float = _option(
        2.0,
        "The most nonzeros added in a round, as a multiple of the model's or of 10,000.",
        low=0.001,
    )
    max_cosine: float = _option(
        0.9, "Skip a cut whose cosine with a better one of the round is larger.", high=1
    )
    length_penalty: float = _option(0.0, "A cut's rating is its efficacy / (1 + this * nonzeros).")
    lp_age: int = _option(3, "The rounds that a slack cut stays in the LP.")
    pool_age: int = _option(3, "The rounds that an unused cut stays in the pool.")

    def __post_init__(self) -> None:
        for name, spec in OPTION_TABLE.items():
            object.__setattr__(self, name, spec.convert(name, getattr(self, name)))

    @classmethod
    def preset(cls, name: str = "default", /, **overrides: Any) -> "Options":
        """The options of a preset, with some of them replaced."""
        if not isinstance(name, str) or name not in PRESETS:
            raise InputError(unknown_name("preset", name, PRESETS))
        for option in overrides:
            if option not in OPTION_TABLE:
                raise InputError(unknown_name("option", option, OPTION_TABLE))
        return cls(**{**PRESETS[name], **overrides})

    def to_dict(self) -> dict[str, Any]:
        """The options in JSON's types, as `Options(**...)` accepts them. Infinity is "inf"."""
        values = {name: getattr(self, name) for name in OPTION_TABLE}
        return {
            name: list(value) if isinstance(value, tuple) else "inf" if value == math.inf else value
            for name, value in values.items()
        }


OPTION_TABLE: Mapping[str, OptionSpec] = {f.name: f.metadata["spec"] for f in fields(Options)}
# The table's sections, each named at its first option.
OPTION_GROUPS = {
    "families": "Limits of a run",
    "stall_rounds": "When to stop, and what to keep",
    "probing": "Structure",
    "cuts_from_cuts": "Paths, for `cmir`, `flow-cover`, `flow-path`, `upmc` and `cpmc`",
    "cmir_divisors": "`cmir`, and the families that round as it does",
    "flow_cover_aggregation": "`flow-cover`",
    "flow_path_extended": "`flow-path`",
    "splits_per_round": "`gomory` and `lift-and-project`",
    "min_coefficient": "The gate",
    "cuts_per_round": "The pool",
}

_THESIS = {
    "families": ("cmir", "flow-cover", "flow-path"),
    "rounds": 10,
    "effort": math.inf,
    "stall_rounds": 0,
    "effort_price": 0.0,
    "resting": False,
    "min_gain": 0.0,
    "keep": "tight",
    "probing": False,
    "start_rows": "all",
    "aggregation": "path",
    "path_length": 6,
    "max_row_length": 500,
    "max_row_slack": math.inf,
    "substitution": "extended",
    "cmir_divisors": "all",
    "two_step_mir": False,
    "mingling": False,
    "lifted_covers": False,
    "flow_cover_aggregation": False,
    "knapsack_nodes": 100_000,
    "max_coefficient": 1e5,
    "min_depth": 1e-5,
    "tighten_coefficients": False,
    "nonzeros_per_round": 1.0,
    "max_cosine": 0.8,
    "length_penalty": 0.0,
    "lp_age": 1,
}

_MAX = {
    "families": (*_DEFAULT_FAMILIES, "gomory", "lift-and-project"),
    "rounds": 1000,
    "effort": 200_000.0,
    "stall_rounds": 8,
    "effort_price": 0.0,
    "min_gain": 0.0,
    "max_failures": 100,
    "max_cosine": 0.95,
    "probing": True,
    "two_step_mir": True,
    "mingling": True,
    "lifted_covers": True,
    "max_row_length": 300,
    "length_penalty": 0.01,
    "nonzeros_per_round": 1.0,
    "max_cut_length": 10_000,
    "lp_age": 1,
}

PRESETS: Mapping[str, Mapping[str, Any]] = {
    "default": {},
    "max": _MAX,
    "thesis": _THESIS,
    "thesis-sota": _THESIS | {"aggregation": "traditional", "substitution": "simple"},
}


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """Write the message for a name that is not among the known ones."""
    import difflib  # Start-up counts in the user's solve time.

    names = list(known)
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f"did you mean {close[0]}?" if close else "choose from " + ", ".join(names)
    return f"unknown {kind} {name!r}; {hint}"
