"""`rowcuts verify`: do the cuts spare every feasible point?"""

import sys
from itertools import chain
from pathlib import Path

from pyomo_rowcuts.errors import InputError, RelaxationError, RowcutsError
from pyomo_rowcuts.formats import catalogue, storage
from rowcuts_cli import flags
from rowcuts_cli.files import check_outputs, json_bytes
from rowcuts_cli.flags import flag
from rowcuts_cli.terminal import complain, say, status_line


def verify(
    models: list[Path] = flags.MODELS,
    strengthened: Path | None = flag(
        "--strengthened FILE",
        "Test the rows that this file adds to the model, and that nothing else differs. "
        "Without it, the model's own cuts are tested, or else those of `strengthen`.",
    ),
    solutions: list[Path] | None = flag(
        "--solutions PATH",
        "A solution file, or a folder of files named after the models. Can be repeated. "
        "A model without one is solved.",
    ),
    prove: bool | None = flag(
        "--prove/--no-prove",
        "Give the proofs the whole solve limit, or try none. [default: a few seconds]",
    ),
    tolerance: float = flag("--tolerance EPS", "A larger violation refutes a cut.", 1e-6),
    solve_limit: float = flag(
        "--solve-limit S", "Seconds per model to find solutions, and again for --prove.", 60.0
    ),
    preset: str = flags.PRESET,
    families: str | None = flags.FAMILIES,
    rounds: str | None = flags.ROUNDS,
    time_limit: str | None = flags.TIME_LIMIT,
    settings: list[str] | None = flags.SETTINGS,
    report_path: Path | None = flag(
        "--report FILE.json",
        "Write the findings as JSON, with the whole point for the worst refuted cuts.",
    ),
    max_size: float = flags.MAX_SIZE,
    quiet: bool = flags.QUIET,
) -> None:
    """Test that no cut removes a feasible point. Status 1 names the cut that does."""
    stems = [catalogue.stem(path) for path in models]
    if strengthened is None and stems[1:] == [stems[0] + catalogue.STRENGTHENED]:
        models, strengthened = models[:1], models[1]
    found = catalogue.find_models(models)
    if strengthened is not None:
        if len(found) > 1:
            raise InputError(f"--strengthened needs one model, not {len(found)}")
        if preset != "default" or any((families, rounds, time_limit, settings)):
            raise InputError("the strengthened file has its cuts, so options for cuts do not apply")
        storage.check_readable(strengthened)
    known = catalogue.find_solutions(solutions or (), found)
    inputs = [*found.values(), strengthened, *chain(*known.values())]
    check_outputs({"the report": report_path}, dict.fromkeys(inputs, "an input"))

    from pyomo_rowcuts.families.registry import check_families
    from pyomo_rowcuts.verification import survey
    from pyomo_rowcuts.verification.checker import Rigour
    from pyomo_rowcuts.verification.of_files import verify_file
    from pyomo_rowcuts.verification.verification import Verification

    rigour = Rigour(prove, tolerance, solve_limit)
    options = flags.chosen_options(
        preset, settings, families=families, rounds=rounds, time_limit=time_limit
    )
    check_families(options)

    # The error of one model is its result, and does not stop the others.
    results: dict[str, Verification | RowcutsError] = {}
    with status_line(not quiet) as show:

        def step(text: str) -> None:
            show(f"{name} ({len(results) + 1} of {len(found)}): {text}")

        for name, path in found.items():
            step("reading")
            try:
                results[name] = verify_file(
                    path, strengthened, options, known[name], rigour, max_size, step
                )
            except (InputError, RelaxationError) as error:
                results[name] = error
    if report_path is not None:
        storage.write_whole({report_path: json_bytes(survey.as_dict(results))}, inputs)
    if not quiet and report_path != storage.STANDARD_STREAM and (text := survey.as_text(results)):
        say(text, sys.stdout)
    troubles = survey.troubles(results)
    for trouble in troubles[:-1]:
        complain("error", str(trouble))
    if troubles:
        raise troubles[-1]
