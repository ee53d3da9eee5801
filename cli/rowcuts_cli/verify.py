"""`rowcuts verify`: do the cuts spare every feasible point?"""

from collections.abc import Callable
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from pyomo_rowcuts.errors import InputError, RelaxationError, RowcutsError
from pyomo_rowcuts.formats import storage
from rowcuts_cli import flags
from rowcuts_cli.outputs import check_outputs, json_bytes
from rowcuts_cli.settings import chosen_options
from rowcuts_cli.terminal import complain, say, status_line


def verify(
    models: flags.Models,
    strengthened: Annotated[
        Path | None,
        flags.path_option(
            help="Test the rows that this file adds to the model, and that nothing else differs. "
            "Without it, the model's own cuts are tested, or else those of `strengthen`."
        ),
    ] = None,
    solutions: Annotated[
        list[Path] | None,
        flags.path_option(
            "--solutions",
            metavar="PATH",
            help="A solution file, or a folder of files named after the models. Can be repeated. "
            "A model without one is solved.",
        ),
    ] = None,
    prove: Annotated[
        bool | None,
        typer.Option(
            "--prove/--no-prove",
            help="Give the proofs the whole solve limit, or try none. [default: a few seconds]",
        ),
    ] = None,
    tolerance: Annotated[
        float, typer.Option(metavar="EPS", help="A larger violation refutes a cut.")
    ] = 1e-6,
    solve_limit: Annotated[
        float,
        typer.Option(
            metavar="S", help="Seconds per model to find solutions, and again for --prove."
        ),
    ] = 60.0,
    preset: flags.Preset = "default",
    families: flags.Families = None,
    rounds: flags.Rounds = None,
    time_limit: flags.TimeLimit = None,
    settings: flags.Settings = None,
    report_path: Annotated[
        Path | None,
        flags.path_option(
            "--report",
            metavar="FILE.json",
            help="Write the findings as JSON, with the whole point for the worst refuted cuts.",
        ),
    ] = None,
    max_size: flags.MaxSize = storage.DEFAULT_MAX_MEGABYTES,
    quiet: flags.Quiet = False,
) -> None:
    """Test that no cut removes a feasible point. Status 1 names the cut that does."""
    from pyomo_rowcuts.formats import catalogue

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
    for source in inputs:
        check_outputs({"the report": report_path}, {"an input": source})

    from pyomo_rowcuts.families.registry import check_families
    from pyomo_rowcuts.verification import survey
    from pyomo_rowcuts.verification.checker import Rigour
    from pyomo_rowcuts.verification.of_files import verify_file
    from pyomo_rowcuts.verification.verification import Verification

    rigour = Rigour(prove, tolerance, solve_limit)
    options = chosen_options(
        preset, settings, families=families, rounds=rounds, time_limit=time_limit
    )
    check_families(options)

    # The error of one model is its result, and does not stop the others.
    results: dict[str, Verification | RowcutsError] = {}
    with status_line(not quiet) as show:
        for number, (name, path) in enumerate(found.items(), 1):
            step = partial(_show_step, show, f"{name} ({number} of {len(found)})")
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
        say(text)
    troubles = survey.troubles(results)
    for trouble in troubles[:-1]:
        complain("error", str(trouble))
    if troubles:
        raise troubles[-1]


def _show_step(show: Callable[[str], None], model: str, step: str) -> None:
    show(f"{model}: {step}")
