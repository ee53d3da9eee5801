"""Load the model of a Pyomo script, by the conventions of `pyomo solve`."""

import io
import logging
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.common.fileutils import import_file
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.environ import Constraint, DataPortal, Model

from pyomo_rowcuts.adapters.pyomo.errors import one_line
from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.formats.text import Text, decoded

logger = logging.getLogger(__name__)


def load_script(script: Path, data: Path | None = None, *, model_name: str | None = None) -> Any:
    """Run the script and return its model, constructed. Any failure raises InputError.

    The script defines one model at its top level (`model_name` picks one of several), or a
    function `pyomo_create_model`. An abstract model takes its data from the `.dat` file or from
    `pyomo_create_dataportal`. `pyomo_preprocess` and `pyomo_modify_instance` are called too.
    """
    _require_file(script, ".py")
    if data is not None:
        _require_file(data, ".dat")
    options = Bunch(
        model=Bunch(filename=str(script.absolute()), object_name=model_name),
        data=Bunch(files=[] if data is None else [str(data.absolute())]),
    )
    # Scripts often move to their own folder, which must not move the caller's relative paths.
    with chdir(Path.cwd()):
        return _load(script, data, options)


def _load(script: Path, data: Path | None, options: Any) -> Any:
    with _user_code(options, f"{script} failed"):
        # Under a name of ours, so that a script called random.py displaces no module.
        names = vars(
            import_file(options.model.filename, clear_cache=True, module_name="_rowcuts_script")
        )
        if "pyomo_preprocess" in names:
            names["pyomo_preprocess"](options=options)
        model = _find_model(script, names, options)
    instance = model
    if not model.is_constructed():
        instance = _construct(script, data, model, names, options)
    elif data is not None:
        raise InputError(f"the model in {script} is concrete, so it cannot take data from {data}")
    if "pyomo_modify_instance" in names:
        with _user_code(options, f"{script} failed"):
            names["pyomo_modify_instance"](options=options, model=model, instance=instance)
    return instance


def _require_file(path: Path, suffix: str) -> None:
    if not path.is_file():
        raise InputError(f"{path} is not a file" if path.exists() else f"{path} does not exist")
    if (path.suffix if suffix == ".py" else path.suffix.lower()) != suffix:
        raise InputError(f"{path} is not a {suffix} file")


def _find_model(script: Path, names: dict[str, Any], options: Any) -> Any:
    models = {name: value for name, value in names.items() if isinstance(value, Model)}
    wanted = options.model.object_name
    if wanted is not None:
        if wanted not in models:
            raise InputError(f"{script} defines no model called {wanted}")
        return models[wanted]
    if len(set(map(id, models.values()))) > 1:
        raise InputError(f"{script} defines several models: {', '.join(models)}")
    if models and "pyomo_create_model" in names:
        raise InputError(f"{script} defines both a model and pyomo_create_model")
    if models:
        return next(iter(models.values()))
    if "pyomo_create_model" not in names:
        raise InputError(
            f"{script} defines no Pyomo model at its top level, and no function pyomo_create_model"
        )
    model = names["pyomo_create_model"](options=options, model_options=Bunch())
    if not isinstance(model, Model):
        raise InputError(f"pyomo_create_model in {script} did not return a Pyomo model")
    return model


def _construct(
    script: Path, data: Path | None, model: Any, names: dict[str, Any], options: Any
) -> Any:
    source = "without a .dat file" if data is None else f"from {data}"
    with _user_code(options, f"the model in {script} cannot be built {source}"):
        if data is not None:
            portal = _read_data(model, str(data), Path(options.data.files[0]))
        elif "pyomo_create_dataportal" in names:
            portal = names["pyomo_create_dataportal"](options=options, model=model)
        else:
            portal = DataPortal()
        instance = model.create_instance(portal)
    if next(instance.component_data_objects(Constraint), None) is None:
        raise InputError(f"the abstract model in {script} has no constraints when built {source}")
    return instance


def _read_data(model: Any, label: str, path: Path) -> Any:
    """Load a `.dat` file through a copy, as Pyomo knows only this system's own encoding."""
    text = decoded(Text.of(label, path.read_bytes()).data).rstrip("\x1a")  # DOS ends files so.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "data.dat")
        copy.write_text(text, newline="")
        return DataPortal(model=model, filename=str(copy))


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Standard output may be where the model or the JSON goes. After a failure Pyomo's log is
    dropped, since the error's own line says the same."""
    messages = io.StringIO()
    with LoggingIntercept(messages, "pyomo"), capture_output(sys.stderr, capture_fd=True):
        yield
    if messages.getvalue():
        logger.warning("%s", messages.getvalue().rstrip())


@contextmanager
def _user_code(options: Any, failure: str) -> Iterator[None]:
    """Turn whatever goes wrong into one line, which gives the place in the script."""
    script = Path(options.model.filename)
    saved = sys.argv, sys.dont_write_bytecode
    # Cached bytecode would litter the user's folder, and can hide an edit of the same second.
    sys.argv, sys.dont_write_bytecode = [str(script)], True
    try:
        with messages_on_stderr():
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno
            for frame in traceback.extract_tb(error.__traceback__)
            if Path(frame.filename).resolve() == script.resolve()
        ]
        place = f" at line {lines[-1]}" if lines else ""
        raise InputError(f"{failure}{place}: {type(error).__name__}: {one_line(error)}") from error
    finally:
        sys.argv, sys.dont_write_bytecode = saved
