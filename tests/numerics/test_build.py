"""The build without a working compiler. To be quick, it gets only the package's lowest layer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# It makes an empty file of whatever it is asked for, but gives up on one module.
HALF_A_COMPILER = """#!/bin/sh
case "$*" in *ranking*) exit 1;; esac
while [ "$1" != -o ]; do shift; done
: > "$2"
"""


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    pytest.importorskip("Cython")
    pytest.importorskip("setuptools")
    folder = tmp_path_factory.mktemp("checkout")
    native = Path("pyomo_rowcuts", "numerics")
    shutil.copytree(ROOT / native, folder / native, ignore=shutil.ignore_patterns("*.so", "*.pyd"))
    shutil.copy(ROOT / "setup.py", folder)
    shutil.copy(ROOT / "declarations.py", folder)
    (folder / "pyomo_rowcuts" / "__init__.py").touch()
    (folder / "half-a-compiler").write_text(HALF_A_COMPILER)
    (folder / "half-a-compiler").chmod(0o755)
    return folder


@pytest.mark.skipif(sys.platform == "win32", reason="the compiler is not chosen by CC there")
@pytest.mark.parametrize("compiler", ["no-such-compiler", "half-a-compiler"])
def test_the_build_succeeds_and_leaves_everything_interpreted(checkout, compiler):
    def python(*arguments):
        tools = dict.fromkeys(["CC", "LDSHARED"], str(checkout / compiler))
        return subprocess.check_output(
            [sys.executable, *arguments],
            cwd=checkout,
            env=os.environ | tools | {"PYTHONPATH": str(checkout)},
            stderr=subprocess.STDOUT,
            text=True,
        )

    assert "will run interpreted" in python("setup.py", "build_ext", "--inplace")
    assert list(checkout.rglob("*.so")) == []
    check = "from pyomo_rowcuts.numerics.ranking import is_compiled; print(is_compiled())"
    assert python("-c", check).strip() == "False"
