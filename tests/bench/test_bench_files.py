"""What a bench reads and writes: configurations, best known values, results and CSV."""

import csv
import io
import json
import sys

import pytest
from evidence import bounded, results_text, task, write

from pyomo_rowcuts import InputError, Options
from pyomo_rowcuts.bench.best_known import read_best_known
from pyomo_rowcuts.bench.experiment import Configuration
from pyomo_rowcuts.bench.measures import comparisons
from pyomo_rowcuts.bench.results_file import appending, read_results, require_comparable
from pyomo_rowcuts.bench.spreadsheet import as_csv

FIRST, SECOND = bounded("p", "a", 10.0), bounded("q", "a", 20.0)
# As version 1 was first written. It must stay readable.
VERSION_1 = (
    '{"format_version": 1, "test": "solve", "solver": "cbc", "model": "m", "sha256": "0", '
    '"configuration": "none", "options": null, "seed": 0, "time_limit": 60, "memory_limit": 8000, '
    '"best_known": null, "status": "done", "message": "", "maximize": false, "lp_bound": 8.0, '
    '"bound": 8.0, "cuts": 0, "cuts_found": 0, "rounds": 0, "stop_reason": null, '
    '"cut_seconds": 0.0, "seconds": 0.5, "solved": true, "objective": 12.0, "dual_bound": 12.0, '
    '"nodes": 1, "versions": {}, "a_later_field": 1}\n'
)


def test_configurations():
    mine = Configuration.parse("my own: thesis families=cmir, upmc path-length = 3")
    assert mine.name == "my own"
    assert mine.options(1) == Options.preset(
        "thesis", families="cmir,upmc", path_length=3, rounds=1
    )
    assert Configuration.parse("rounds=3").options(10) == Options(rounds=3)
    assert Configuration.parse("plain: none").options(10) is None


@pytest.mark.parametrize(
    "text",
    [
        "=opt= p 1.5\n=best=  q  -2e3\n=inf= r\n=unkn= s\n=best dual= t 4\n",
        "\ufeffName,rows,Best\np.mps.gz,3,1.5\nq,4,-2000\nr,5,\n\n",
        "p,1.5\nq,-2000\n",
        "problem,optimum\r\np,1.5\r\nq,-2000\r\n",
        "name;best\r\np;1,500\r\nq;-2000\r\n",
        "p;1,5\rq;-2000,0\r",
        "name\tbest\np\t1,5\nq\t-2000\n",
        "Best values; May,,\n,,\nname,best,source\np,1.5,a;b\nq,-2000,\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_best_known_values(tmp_path, text, encoding):
    (tmp_path / "best").write_bytes(text.encode(encoding))
    assert read_best_known(tmp_path / "best") == {"p": 1.5, "q": -2000}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no best known value"),
        ("=opt= p\n", "line 1: the value of p is ''"),
        ('name,best\np,"1,261"\n', "the value of p is '1,261'"),
        ("name;best\np;1.261,5\n", "line 2: the value of p"),
        ("name,best\np,nan\n", "line 2: the value of p"),
        ("p,1\np,2\n", "line 2: p has a second value"),
        ("a,b,c\n", "columns name and best"),
    ],
)
def test_bad_best_known_values(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_best_known(write(tmp_path, "best", text))


def test_version_1_is_read(tmp_path):
    (run,) = read_results([write(tmp_path, "r", VERSION_1)])
    assert (run.task.solver, run.outcome.objective) == ("cbc", 12)


@pytest.mark.parametrize("missing", [1, 2, 200, len(results_text([SECOND])) - 3])
def test_a_kill_during_a_write_loses_at_most_that_run(tmp_path, missing):
    whole = results_text([FIRST, SECOND])
    path = write(tmp_path, "r", whole[:-missing])
    with appending(path) as (known, append):
        assert list(known.values()) == ([FIRST, SECOND] if missing == 1 else [FIRST])
        if missing > 1:
            append(SECOND)
    assert path.read_text() == whole


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("my notes", "line 1: this is not a result"),
        (results_text([FIRST])[:50] + "\n" + VERSION_1, "line 1: this is not a result"),
        (VERSION_1.replace('version": 1', 'version": 2'), "the format version is 2"),
        (VERSION_1.replace("0.5", '"soon"'), "damaged.*seconds"),
        (VERSION_1.replace("0.5", "NaN"), "damaged.*seconds"),
        (json.dumps({"format_version": 1, "lp_bound": 3}), "not a result"),
    ],
)
def test_another_file_is_left_as_it_is(tmp_path, text, cause):
    path = write(tmp_path, "r", text)
    with pytest.raises(InputError, match=cause), appending(path):
        pass
    assert path.read_text() == text


@pytest.mark.skipif(sys.platform == "win32", reason="the lock is POSIX's")
def test_two_benches_cannot_share_a_file(tmp_path):
    path = tmp_path / "r"
    with appending(path), pytest.raises(InputError, match="another bench"), appending(path):
        pass


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sha256": "1"}, "content of the model m"),
        ({"options": {"rounds": 3}}, r"for the configuration a in the truncated test \(rounds\)"),
        ({"time_limit": 5.0}, r"time limit of the truncated test \(100 and 5\)"),
        ({"best_known": 5.0}, "best known value of m"),
    ],
)
def test_a_name_has_one_meaning(change, cause):
    with pytest.raises(InputError, match=cause):
        require_comparable(None, [], [task(test="truncated"), task(test="truncated", **change)])


def test_names_stay_text_in_a_spreadsheet():
    risky = ["=1+1", "+x", "-x", "@x", "\t=x", "007", "1e5", "3-4", "TRUE", "mar-12", "1 March"]
    plain = ["tr12-30", 'a,"b"', "Müller", "10teams", "markshare1", "30n20b8"]
    runs = [bounded(name, "a", -5.0, best=0.0, lp_bound=-10.0) for name in [*risky, *plain, "a;=b"]]
    rows = list(csv.DictReader(io.StringIO(as_csv(comparisons(runs, {})).decode("utf-8-sig"))))
    names = [row["model"] for row in rows]
    assert all(name.startswith("'") for name in names[: len(risky)])
    assert names[len(risky) :] == [*plain, "a;'=b"]
    assert (rows[0]["bound"], rows[0]["gap_closed"]) == ("-5.0", "0.5")
