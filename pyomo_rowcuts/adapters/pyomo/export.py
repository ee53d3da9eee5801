"""A Pyomo model as LP or MPS text, in the user's names."""

import re
import tempfile
from pathlib import Path
from typing import Any, Literal

from pyomo.core.base.label import ShortNameLabeler, TextLabeler
from pyomo.environ import Objective, minimize
from pyomo.opt import WriterFactory

from pyomo_rowcuts.adapters.pyomo.errors import one_line
from pyomo_rowcuts.adapters.pyomo.scripts import load_script, messages_on_stderr
from pyomo_rowcuts.errors import InputError, RowcutsError

# CBC takes 100 characters, and Pyomo adds five to the name of a row.
_LONGEST_NAME = 95
_KEYWORDS = (
    "min|max|minimi[sz]e|maximi[sz]e|minimum|maximum|subject|such|st|bounds?|free|inf|infinity|nan"
    "|gen|generals?|int|integers?|bin|binary|binaries|semis?|sos|end|ONE_VAR_CONSTANT"
    "|name|objsense|objname|rows|columns|rhs|ranges|endata|mark[0-9]+"
)
_LEGAL_NAME = rf"(?i)(?!(?:{_KEYWORDS})$)[a-z_]"


def export_script(
    script: Path,
    data: Path | None,
    file_format: Literal["lp", "mps"],
    *,
    model_name: str | None = None,
) -> bytes:
    """Run a Pyomo script as `pyomo solve` would, and return its model as an LP or MPS file.

    `data` is the `.dat` file of an abstract model, and `model_name` picks one of several models.
    Any failure raises InputError. What the script prints goes to standard error.
    """
    model = load_script(script, data, model_name=model_name)
    return model_text(model, file_format).encode("ascii", "replace")


def model_text(model: Any, file_format: Literal["lp", "mps"]) -> str:
    """The file that Pyomo writes for the model. What the format cannot hold raises InputError.

    `x[a,1]` becomes `x(a_1)`. A name that would be a keyword, a repeat or too long gets a number.
    """
    labeler = ShortNameLabeler(
        _LONGEST_NAME, "_", prefix="n_", labeler=_ascii_label, legalRegex=_LEGAL_NAME
    )
    options: dict[str, Any] = {"labeler": labeler}
    if file_format == "mps":
        # GLPK refuses an OBJSENSE section, so it is only written where it is needed.
        objectives = model.component_data_objects(Objective, active=True)
        options["skip_objective_sense"] = all(each.sense == minimize for each in objectives)
    writer = WriterFactory(file_format, **({"int_marker": True} if file_format == "mps" else {}))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{file_format}")
        try:
            with messages_on_stderr():
                writer(model, str(path), lambda _: True, options)
        except RowcutsError:
            raise
        except Exception as error:
            raise InputError(
                f"Pyomo cannot write the model as {file_format.upper()}: {one_line(error)}"
            ) from error
        return path.read_text()


def _ascii_label(component: Any) -> str:
    return re.sub(r"[^ -~]", "_", TextLabeler()(component))
