"""The entry point.

Start-up counts in the user's solve time, and loading typer takes longer than most models do. So a
plain `strengthen` call is read here. Anything else, mistakes included, is left to typer.
"""

import gc
import os
import sys
from pathlib import Path

_VALUED_FLAGS = {
    "-o": "output",
    "--output": "output",
    "--report": "report",
    "--preset": "preset",
    "--families": "families",
    "--rounds": "rounds",
    "--time-limit": "time_limit",
}


def main() -> None:
    # Nothing here multiplies large dense matrices, and idle BLAS threads slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    given = _plain_call(sys.argv[1:])
    try:
        if given is None:
            from rowcuts_cli.commands import app

            app(prog_name="rowcuts")
        else:
            from rowcuts_cli.errors import with_exit_status

            # The run makes no cycles to speak of, and each collection walks all of numpy.
            gc.disable()
            with_exit_status(_strengthen)(given)
            gc.freeze()
    except KeyboardInterrupt:
        sys.exit(130)


def _plain_call(words: list[str]) -> dict[str, str] | None:
    """The values of `strengthen FILE` with only the common flags, each at most once."""
    if words[:1] != ["strengthen"]:
        return None
    given: dict[str, str] = {}
    rest = iter(words[1:])
    for word in rest:
        if word in ("-q", "--quiet"):
            name, value = "quiet", "yes"
        elif word in _VALUED_FLAGS:
            name, value = _VALUED_FLAGS[word], next(rest, "")
        else:
            name, value = "model", word
        # On Windows typer expands patterns, variables and ~ itself.
        unusual = not value or value.startswith(("-", "~")) or any(c in value for c in "*?[%$")
        if unusual or name in given:
            return None
        given[name] = value
    return given if not given.get("model", ".py").lower().endswith(".py") else None


def _strengthen(given: dict[str, str]) -> None:
    from rowcuts_cli.settings import chosen_options
    from rowcuts_cli.strengthening import strengthen_file

    overrides = {name: given.get(name) for name in ("families", "rounds", "time_limit")}
    strengthen_file(
        Path(given["model"]),
        chosen_options(given.get("preset", "default"), None, **overrides),
        output=Path(given["output"]) if "output" in given else None,
        report_path=Path(given["report"]) if "report" in given else None,
        quiet="quiet" in given,
    )
