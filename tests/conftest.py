"""Refuse to test compiled modules that no longer match their source, and choose the workers."""

from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def is_stale(source, binary):
    built = binary.stat().st_mtime
    if source.stat().st_mtime <= built:
        return False
    # Git touches files without changing them, and the build then has nothing to do.
    staged = (ROOT / "build" / "cython" / source.relative_to(ROOT)).with_suffix(".source")
    return not (
        staged.exists()
        and staged.stat().st_mtime <= built
        and staged.read_text(encoding="utf-8") == source.read_text(encoding="utf-8")
    )


@pytest.hookimpl(tryfirst=True)
def pytest_xdist_auto_num_workers(config):
    """A few named files are done before workers would have started."""
    return 0 if any(".py" in argument for argument in config.args) else None


def pytest_sessionstart():
    stale = [
        source.relative_to(ROOT).as_posix()
        for source in sorted((ROOT / "pyomo_rowcuts").rglob("*.py"))
        for binary in (source.with_suffix(suffix) for suffix in EXTENSION_SUFFIXES)
        if binary.exists() and is_stale(source, binary)
    ]
    if stale:
        raise pytest.UsageError(
            f"changed since it was compiled: {', '.join(stale)}; "
            'rebuild with: pip install -e ".[test]"'
        )
