"""From flags to Options."""

from collections.abc import Sequence

from pyomo_rowcuts.errors import InputError
from pyomo_rowcuts.options import Options


def chosen_options(preset: str, settings: Sequence[str] | None, **flags: str | None) -> Options:
    """The preset, changed by each `--set` in turn and then by the flags that were given."""
    overrides = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set needs NAME=VALUE, not {setting!r}")
        overrides[name.strip().replace("-", "_")] = value.strip()
    overrides |= {name: value for name, value in flags.items() if value is not None}
    return Options.preset(preset, **overrides)
