"""The model files and solution files that the user's files and folders stand for."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.storage import (
    STANDARD_STREAM,
    check_readable,
    extension,
    is_script,
    split_name,
)

STRENGTHENED = ".strong"
_MODEL_EXTENSIONS = (".lp", ".mps")
_SOLUTION_EXTENSIONS = (".sol", ".json", ".mst")


def find_models(places: Sequence[Path]) -> dict[str, Path]:
    """The models by name. A folder gives its LP and MPS files, but not NAME.strong.EXT."""
    models: dict[str, Path] = {}
    for place in places:
        found = [place]
        if place.is_dir():
            found = [
                path
                for path in _files_in(place, "*", _MODEL_EXTENSIONS)
                if not stem(path).endswith(STRENGTHENED)
            ]
            if not found:
                raise InputError(f"the folder {place} has no LP or MPS file")
        for path in found:
            _require_file(path)
            if is_script(path):
                raise InputError(
                    f"{path} is a script; write its model to a file first, with: "
                    f"rowcuts strengthen {path} --rounds 0 -o {path.stem}.lp"
                )
            other = models.setdefault(stem(path), path)
            if not other.samefile(path):
                raise InputError(f"two models are named {stem(path)}: {other} and {path}")
    return models


def find_solutions(places: Sequence[Path], models: Collection[str]) -> dict[str, list[Path]]:
    """Each model's solution files: those of its name, or any file given for a single model.

    NAME.strong has the solutions of NAME.
    """
    solutions: dict[str, list[Path]] = {name: [] for name in models}
    for place in places:
        if is_folder := place.is_dir():
            paths = _files_in(place, "**/*", _SOLUTION_EXTENSIONS)
        else:
            _require_file(place)
            paths = [place]
        owned = [
            (name, path)
            for path in paths
            for name in (stem(path), stem(path) + STRENGTHENED)
            if name in models
        ]
        if not (owned or is_folder) and len(models) == 1:
            owned = [(name, place) for name in models]
        if not owned:
            raise InputError(
                f"the folder {place} has no NAME.sol or NAME.json for any model"
                if is_folder
                else f"the solution {place} is not named after any of the models"
            )
        for name, path in owned:
            solutions[name].append(path)
    return solutions


def stem(path: Path) -> str:
    return split_name(path)[0]


def _files_in(folder: Path, pattern: str, extensions: Sequence[str]) -> list[Path]:
    return sorted(
        path
        for path in folder.glob(pattern)
        if extension(path) in extensions and not path.name.startswith(".") and not path.is_dir()
    )


def _require_file(path: Path) -> None:
    check_readable(path)
    if path == STANDARD_STREAM or not path.is_file():
        raise InputError(f"cannot read {path}: this command needs a file, not a stream")
