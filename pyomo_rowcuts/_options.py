"""Every option once, and the presets. Pyomo's CONFIG, `--set` and the docs are made from this."""

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from pyomo_rowcuts._errors import InputError

_Value = TypeVar("_Value")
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
        """The value in the option's type. Text is read as on the command line."""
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
            return tuple(dict.fromkeys(filter(None, names)))
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise TypeError
        number = float(value)
        if not self.low <= number <= self.high:
            raise ValueError
        if isinstance(self.default, float):
            return number
        if number != int(number):
            raise ValueError
        return int(number)


def _option(default: _Value, help: str, **limits: Any) -> _Value:
    return field(default=default, metadata={"spec": OptionSpec(default, help, **limits)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of a run. `Options()` is the preset `default`; see also `Options.preset`."""

    families: tuple[str, ...] = _option(("cmir",), "The cut families to run.")
    rounds: int = _option(50, "The most rounds of separation.")
    time_limit: float = _option(math.inf, "Seconds after which the run ends with what it has.")
    cuts_from_cuts: bool = _option(True, "Use the cuts of earlier rounds as rows.")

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

PRESETS: Mapping[str, Mapping[str, Any]] = {
    "default": {},
    "max": {},
    "thesis": {"rounds": 10},
    "thesis-sota": {"rounds": 10},
}


def unknown_name(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones."""
    names = list(known)
    close = difflib.get_close_matches(str(name), names, n=1)
    hint = f"did you mean {close[0]}?" if close else "choose from " + ", ".join(names)
    return f"unknown {kind} {name!r}; {hint}"
