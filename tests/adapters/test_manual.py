"""The page on PuLP and linopy runs, and prints what its comments say."""

import re
from pathlib import Path

import pytest

PAGE = Path(__file__).parents[2] / "docs" / "pulp-linopy.md"


@pytest.mark.filterwarnings("ignore")
def test_the_code_prints_what_the_page_says(tmp_path, monkeypatch, capsys):
    pytest.importorskip("pulp"), pytest.importorskip("linopy")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code)
