"""Tables as aligned text."""

from collections.abc import Sequence

from pyomo_rowcuts.rendering import printable

Table = Sequence[Sequence[str]]


def aligned(table: Table, left: Sequence[int] = (0,)) -> str:
    """The columns numbered in `left` hold words, the others numbers. Nothing is wrapped or cut."""
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if k in left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
