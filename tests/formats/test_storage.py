import bz2
import codecs
import errno
import gzip
import lzma
import os
import signal
import stat
import tracemalloc
import zipfile
from pathlib import Path

import pytest
from file_solvers import SOLVERS
from model_files import PLAN, PLAN_OPTIMUM, described, meaning, only_adds_lines, read, refusal

from pyomo_rowcuts import Cut, InputError
from pyomo_rowcuts.formats.model_file import read_model
from pyomo_rowcuts.formats.storage import read_bytes, write_whole

PACKERS = {".gz": gzip, ".bz2": bz2, ".xz": lzma, ".GZ": gzip}
CUT = Cut("cmir", (4, 0), (1.0, 20.0), 20.0)
both_formats = pytest.mark.parametrize("kind", PLAN)


@both_formats
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "codec"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_a_file_is_read_as_it_was_saved_and_written_as_solvers_read_it(kind, newline, mark, codec):
    clean = PLAN[kind].replace("stock", "überschuß_")
    model = read(mark + clean.replace("\n", newline).encode(codec))
    assert described(model.problem) == meaning(clean)
    plain = clean.replace("\n", "\r\n" if newline == "\r\n" else "\n")
    plain = plain.encode("cp1252" if codec == "cp1252" else "utf-8")
    assert only_adds_lines(plain, model.render([CUT], Path("out")))


@pytest.mark.parametrize("optimum", SOLVERS)
def test_solvers_read_the_result_of_a_utf16_model(optimum, tmp_path):
    result = tmp_path / "out.lp"
    result.write_bytes(read(PLAN["lp"].encode("utf-16")).render([], result))
    assert optimum(result) == pytest.approx(PLAN_OPTIMUM)


@both_formats
def test_tabs_blank_lines_and_a_missing_last_newline(kind):
    text = PLAN[kind].replace("  ", "\t").replace("\n", " \t\n\n").rstrip()
    assert meaning(text) == meaning(text + "\n\x1a") == meaning(PLAN[kind])


@both_formats
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_line_numbers_in_other_line_endings(kind, newline):
    text = PLAN[kind].replace("1500", "15OO")
    assert refusal(text.replace("\n", newline)) == refusal(text)


@both_formats
@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_files(kind, suffix, tmp_path):
    source, target = tmp_path / "no-extension", tmp_path / f"out.{kind}{suffix}"
    source.write_bytes(PACKERS[suffix].compress(PLAN[kind].encode()))
    write_whole({target: read_model(source).content})
    assert PACKERS[suffix].decompress(target.read_bytes()) == PLAN[kind].encode()


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_compressed_file_that_is_cut_short(suffix, tmp_path):
    (tmp_path / "a").write_bytes(PACKERS[suffix].compress(PLAN["lp"].encode())[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_model(tmp_path / "a")


def test_what_is_not_a_model_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.lp", "w") as archive:
        archive.writestr("a.lp", PLAN["lp"])
    with pytest.raises(InputError, match="zip archive; unpack it first"):
        read_model(tmp_path / "a.lp")
    assert "binary data" in refusal(b"\x7fELF\x02\0\0")
    assert "line 15: this is binary data" in refusal(PLAN["mps"].replace("  open1", "\a open1"))
    assert "damaged UTF-16" in refusal(PLAN["lp"].encode("utf-16")[:-1])
    assert "expected an LP file" in refusal("item,demand\na,4\n", "a.csv")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
def test_the_size_limit_counts_unpacked_bytes(pack, tmp_path):
    (tmp_path / "a").write_bytes(pack(PLAN["lp"].encode() + b" " * 2_000_000))
    with pytest.raises(InputError, match="limit of 1 MB; raise it with --max-size"):
        read_model(tmp_path / "a", max_megabytes=1)
    assert read_model(tmp_path / "a", max_megabytes=3).problem.num_rows == 8


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left"), InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_changes_no_file(failure, raised, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    (tmp_path / "old").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_whole({tmp_path / "new": b"new", tmp_path / "old": b"new"})
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("old", b"old")]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_replacing_a_file_keeps_its_links_and_mode(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_bytes(b"old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_whole({link: b"new"})
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o600)


@pytest.mark.skipif(os.name != "posix", reason="needs modes")
@pytest.mark.parametrize(("given", "expected"), [(0o600, 0o600), (0o440, 0o660), (0o444, 0o666)])
def test_an_output_is_no_more_readable_than_its_sources(given, expected, tmp_path):
    source, new, old = tmp_path / "source", tmp_path / "new", tmp_path / "old"
    for path, mode in ((source, given), (old, 0o666)):
        path.touch()
        path.chmod(mode)
    write_whole({new: b"new", old: b"new"}, [None, source])
    assert stat.S_IMODE(old.stat().st_mode) == expected
    assert not stat.S_IMODE(new.stat().st_mode) & ~expected


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_sigterm_leaves_no_draft(tmp_path):
    def chunks():
        yield b"half"
        signal.raise_signal(signal.SIGTERM)

    before = signal.getsignal(signal.SIGTERM)
    with pytest.raises(SystemExit, match="143"):
        write_whole({tmp_path / "out": chunks()})
    assert not list(tmp_path.iterdir()) and signal.getsignal(signal.SIGTERM) == before


def test_an_oversized_archive_is_refused_without_being_held(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(b" " * 10**6) * 201)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_bytes(tmp_path / "a", 200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 140e6


def test_a_large_archive_at_the_limit_is_read_whole(tmp_path):
    (tmp_path / "a").write_bytes(gzip.compress(b" " * 10**6) * 70)
    assert len(read_bytes(tmp_path / "a", 70)) == 70 * 10**6


def test_a_command_without_the_flag_is_not_told_to_use_it(tmp_path):
    with (tmp_path / "a").open("wb") as sparse:
        sparse.truncate(2000 * 10**6 + 1)
    with pytest.raises(InputError, match=r"limit of 2000 MB$"):
        read_bytes(tmp_path / "a")
