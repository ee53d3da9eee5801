"""The runs that a bench consists of."""

import hashlib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from pyomo_rowcuts.bench.runs import (
    PACKAGE,
    ROUNDS,
    SOLVE,
    TESTS,
    TRUNCATED,
    Task,
    package_versions,
)
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.families.registry import check_families
from pyomo_rowcuts.formats.storage import reading
from pyomo_rowcuts.options import Options, unknown_name
from pyomo_rowcuts.solvers.back_ends import BACK_ENDS

NO_CUTS = "none"
_SEARCH = "solve"
_THESIS_ROUNDS = 10
_LONGEST_LIMIT = 1e6


@dataclass(frozen=True)
class Configuration:
    name: str
    preset: str
    overrides: Mapping[str, str]
    search: bool = False

    @classmethod
    def parse(cls, text: str) -> "Configuration":
        """Read `[NAME:] [solve] [PRESET] [OPTION=VALUE]...`. The text is the default name."""
        name, _, recipe = text.rpartition(":")
        words = re.sub(r"\s*([=,])\s*", r"\1", recipe).split()
        if not words:
            raise InputError(f"the configuration {text!r} needs a preset or an option")
        name = name.strip() or " ".join(words)
        search = words[0] == _SEARCH
        words = words[search:]
        preset = words.pop(0) if words and "=" not in words[0] else "default"
        overrides = {}
        for word in words:
            option, equals, value = word.partition("=")
            if not equals:
                raise InputError(f"configuration {name}: expected OPTION=VALUE, not {word!r}")
            overrides[option.replace("-", "_")] = value
        if preset == NO_CUTS and (overrides or search):
            raise InputError(f"configuration {name}: {NO_CUTS} takes no options and no {_SEARCH}")
        return cls(name, preset, overrides, search)

    def options(self, rounds: int | None) -> Options | None:
        """The options to run with. `rounds` replaces the preset's, not the configuration's."""
        if self.preset == NO_CUTS:
            return None
        overrides = {**({} if rounds is None else {"rounds": rounds}), **self.overrides}
        try:
            options = Options.preset(self.preset, **overrides)
            check_families(options)
        except InputError as error:
            raise InputError(f"configuration {self.name}: {error}") from None
        return options


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """What the user asked a bench to compare."""

    models: Mapping[str, Path]
    configurations: Sequence[Configuration]
    tests: Sequence[str]
    solvers: Sequence[str]
    seeds: int
    rounds: int | None
    time_limit: float
    memory_limit: float
    best_known: Mapping[str, float]

    def tasks(self) -> list[Task]:
        """All runs, model by model, so that a bench that is cut short has whole comparisons."""
        self._check()
        variants = []
        for test in dict.fromkeys(self.tests):
            rounds = _THESIS_ROUNDS if self.rounds is None and test == ROUNDS else self.rounds
            repeats = product(dict.fromkeys(self.solvers), range(self.seeds))
            for solver, seed in [(None, 0)] if test == ROUNDS else repeats:
                for configuration in self.configurations:
                    options = configuration.options(rounds)
                    settings = None if options is None else options.to_dict()
                    variants.append((test, solver, seed, configuration, settings))
        digests = {model: _digest(path) for model, path in self.models.items()}
        return [
            Task(
                test=test,
                solver=solver,
                model=model,
                sha256=digest,
                configuration=configuration.name,
                options=settings,
                seed=seed,
                time_limit=self.time_limit,
                memory_limit=self.memory_limit,
                best_known=self.best_known.get(model),
                search=configuration.search,
            )
            for model, digest in digests.items()
            for test, solver, seed, configuration, settings in variants
        ]

    def versions(self, *, is_local: bool) -> dict[str, object]:
        """The versions that an earlier run must have to count. A cluster has its own solvers."""
        packages = package_versions()
        if not is_local:
            return {PACKAGE: packages[PACKAGE]}
        solvers = {name: BACK_ENDS[name].version() for name in self.solvers}
        return {name: packages[name] for name in (PACKAGE, "highspy", "compiled")} | solvers

    def _check(self) -> None:
        choices = ("test", self.tests, TESTS), ("solver", self.solvers, tuple(BACK_ENDS))
        for kind, given, known in choices:
            for name in given:
                if name not in known:
                    raise InputError(unknown_name(kind, name, known))
        if not 0 < self.time_limit <= _LONGEST_LIMIT:
            raise InputError(f"the time limit must be above 0 and at most {_LONGEST_LIMIT:,.0f} s")
        if not 0 < self.memory_limit < math.inf:
            raise InputError("the memory limit must be a finite number above 0")
        names = [configuration.name for configuration in self.configurations]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two configurations are named {name}")
        if any(each.search for each in self.configurations) and set(self.tests) != {SOLVE}:
            raise InputError(f"a configuration with {_SEARCH} runs only in the test {SOLVE}")
        lacking = [model for model in self.models if model not in self.best_known]
        if TRUNCATED in self.tests and lacking:
            others = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
            raise InputError(
                f"the truncated test needs a best known value (--best) for {lacking[0]}{others}"
            )


def model_bytes(path: Path, sha256: str) -> bytes:
    """The file as it was when the bench began, still compressed."""
    with reading(path):
        content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise InputError(f"{path} has changed since the bench began")
    return content


def _digest(path: Path) -> str:
    with reading(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
