"""Rewrite the tables in options.md from the option table: python docs/write_option_tables.py"""

from pathlib import Path

from pyomo_rowcuts.options import OPTION_GROUPS, OPTION_TABLE, PRESETS, Options

PAGE = Path(__file__).with_name("options.md")
MARK = "<!-- The rest of this page is written by docs/write_option_tables.py. -->"


def shown(value):
    """A value as `--set` takes it."""
    if isinstance(value, tuple):
        return f"`{','.join(value)}`"
    return f"`{value:g}`" if isinstance(value, float) else f"`{str(value).lower()}`"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def option_tables():
    groups = []
    for name, spec in OPTION_TABLE.items():
        if name in OPTION_GROUPS:
            groups.append((OPTION_GROUPS[name], []))
        meaning = spec.help.replace("*", r"\*").replace("|", r"\|")
        groups[-1][1].append((f"`{name}`", shown(spec.default), spec.allowed, meaning))
    for title, rows in groups:
        yield f"## {title}"
        yield table(["Option", "Default", "Allowed", "Meaning"], rows)


def preset_rows():
    presets = [Options.preset(name) for name in PRESETS]
    for name in OPTION_TABLE:
        values = [shown(getattr(options, name)) for options in presets]
        if len(set(values)) > 1:
            yield f"`{name}`", *values


def current_page():
    introduction, _ = PAGE.read_text(encoding="utf-8").split(MARK)
    sections = [
        introduction + MARK,
        *option_tables(),
        "## Where the presets differ",
        table(["Option", *(f"`{name}`" for name in PRESETS)], preset_rows()),
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
