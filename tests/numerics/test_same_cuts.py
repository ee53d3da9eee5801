"""The same input gives the same cuts: in another process, and compiled or interpreted."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import cut_fingerprint
import pytest

import pyomo_rowcuts

pytestmark = pytest.mark.sweep

PACKAGE = Path(pyomo_rowcuts.__file__).parent


@pytest.fixture(scope="module")
def here():
    result = cut_fingerprint.fingerprint()
    assert len(result["lines"]) > 500
    return result


def in_new_process(package_parent, hash_seed):
    environment = os.environ | {"PYTHONPATH": str(package_parent), "PYTHONHASHSEED": hash_seed}
    command = [sys.executable, cut_fingerprint.__file__]
    return json.loads(subprocess.check_output(command, env=environment, text=True))


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_another_process_finds_the_same_cuts(here, hash_seed):
    assert in_new_process(PACKAGE.parent, hash_seed) == here


def test_the_interpreted_source_finds_the_same_cuts(here, tmp_path):
    if not here["compiled"]:
        pytest.skip("this installation is not compiled")
    binaries = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(PACKAGE, tmp_path / PACKAGE.name, ignore=binaries)
    interpreted = in_new_process(tmp_path, "3")
    assert interpreted["compiled"] is False
    assert interpreted["lines"] == here["lines"]
