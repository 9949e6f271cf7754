import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dctcodec import codec
from dctcodec.archive.names import LIST, REPLACED
from dctcodec.batch import storage
from tests.files import jpeg_file, put, tree
from tests.libraries import FILES, FILM, LINKS, flip_bit, snapshot


def restored(run, archive="arc"):
    shutil.rmtree("back", ignore_errors=True)
    run("restore", archive, "back")
    return snapshot("back")


def set_aside(run):
    """The files of each run that replaced some."""
    runs = sorted(Path("arc", REPLACED).iterdir())
    for index, folder in enumerate(runs):
        run("restore", folder, f"old{index}")
    return [tree(f"old{index}") for index in range(len(runs))]


def rewrite(path, data, later_ns):
    before = os.stat(path)
    Path(path).write_bytes(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns + later_ns))


def test_a_mixed_library_comes_back_the_same(run, archived):
    assert snapshot("lib") == archived
    assert restored(run) == archived


def test_the_archive_is_a_plain_folder_that_decode_reads(run, archived):
    assert Path("arc/2024/May/film.mov").read_bytes() == FILM
    assert run("decode", "arc/a.jpg.dct", "-o", "-").out == FILES["a.jpg"]
    assert os.stat("arc/private").st_mode & 0o777 == 0o700


def test_json_gives_a_line_for_every_file_and_link(run, library):
    records = run("archive", "lib", "arc", "--json").records
    assert records.keys() == {f"lib/{name}" for name in (*FILES, *LINKS)}
    facts = {name: (record["status"], record["output"]) for name, record in records.items()}
    assert facts["lib/a.jpg"] == ("packed", "arc/a.jpg.dct")
    assert facts["lib/a.jpg.dct"] == ("copied", "arc/a.jpg.dct.copy")
    assert facts["lib/2024/stored.jpg"][0] == "stored"


def test_a_second_run_reads_no_file_and_changes_nothing(run, archived, monkeypatch):
    before = snapshot("arc")
    monkeypatch.setattr("dctcodec.archive.storing.Store.perform", None)
    assert f"{len(FILES) + len(LINKS)} skipped: unchanged" in run("archive", "lib", "arc").err
    assert snapshot("arc") == before


def test_without_its_lists_a_run_takes_the_files_over_without_decoding(run, archived, monkeypatch):
    for path in Path("arc").rglob(LIST):
        path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr(codec, "unpack_jpeg", None)
        assert f"{len(FILES) + len(LINKS)} skipped: unchanged" in run("archive", "lib", "arc").err
    assert "skipped" not in run("verify", "-r", "arc").err
    assert restored(run) == archived


def test_a_new_size_or_a_new_time_sets_the_earlier_version_aside(run, archived):
    rewrite("lib/a.jpg", jpeg_file(20), later_ns=0)
    rewrite("lib/private/scan.png", FILES["private/scan.png"][::-1], later_ns=1)
    put("lib/new.jpg", jpeg_file(21))
    result = run("archive", "lib", "arc")
    assert "lib/a.jpg: warning: the earlier version is kept as arc/.dctcodec-replaced/" in result.err
    rewrite("lib/a.jpg", b"no longer a JPEG", later_ns=0)
    run("archive", "lib", "arc")
    assert restored(run) == snapshot("lib")
    versions = [(name, data) for files in set_aside(run) for name, data in files.items()]
    assert sorted(versions) == sorted(
        [("a.jpg", FILES["a.jpg"]), ("a.jpg", jpeg_file(20)), ("private/scan.png", FILES["private/scan.png"])]
    )
    assert {path.stat().st_mode & 0o777 for path in Path("arc", REPLACED).glob("*/private")} == {0o700}
    run("verify", "-r", "arc")


def test_a_name_may_change_between_file_folder_and_link_and_no_link_is_written_through(run):
    os.mkdir("outside")
    put("lib/folder/a.txt", b"a")
    put("lib/file", jpeg_file())
    os.symlink(os.path.abspath("outside"), "lib/link")
    run("archive", "lib", "arc")
    shutil.rmtree("lib")
    put("lib/folder", b"now a file")
    put("lib/link/b.txt", b"b")
    os.symlink("folder", "lib/file")
    assert run("archive", "lib", "arc").err.count("the earlier version is kept") == 3
    assert restored(run) == snapshot("lib")
    assert os.listdir("outside") == []
    assert set_aside(run) == [{"folder/a.txt": b"a", "file": jpeg_file()}]
    run("verify", "-r", "arc")


def test_files_gone_from_the_library_stay(run, archived):
    shutil.rmtree("lib/2024")
    os.remove("lib/a.jpg")
    run("archive", "lib", "arc")
    assert restored(run) == archived


def test_what_is_made_private_becomes_private_without_a_new_version(run, archived):
    os.chmod("lib/b.jpg", 0o600)
    os.chmod("lib/2024", 0o500)
    run("archive", "lib", "arc")
    assert [os.stat(path).st_mode & 0o777 for path in ("arc/b.jpg.dct", "arc/2024")] == [0o600, 0o500]
    assert restored(run) == snapshot("lib")
    assert not os.path.exists(f"arc/{REPLACED}")


def test_a_private_archive_is_not_opened_up(run, library):
    os.mkdir("arc", 0o700)
    run("archive", "lib", "arc")
    assert os.stat("arc").st_mode & 0o777 == 0o700


@pytest.mark.parametrize("first", [[], ["--rm"]])
def test_rm_leaves_only_folders_and_links(run, library, first):
    run("archive", "lib", "arc", *first)
    run("archive", "lib", "arc", "--rm")
    assert {name for name, facts in snapshot("lib").items() if facts[0].startswith("-")} == set()
    assert restored(run) == library


def test_rm_does_not_trust_an_earlier_run(run, archived):
    flip_bit("arc/2024/May/film.mov", 2_000_000)
    flip_bit("arc/a.jpg.dct", 200)
    rewrite("lib/b.jpg", FILES["b.jpg"][:-3] + b"\0\xff\xd9", later_ns=0)
    expected = snapshot("lib")
    assert run("archive", "lib", "arc", "--rm").err.count("the earlier version is kept") == 3
    assert restored(run) == expected


@pytest.mark.parametrize("data", [jpeg_file(), b"a film"], ids=["packed", "copied"])
@pytest.mark.parametrize(
    ("victim", "message"), [("source", "changed while"), ("output", "does not read back")]
)
def test_rm_keeps_a_file_unless_both_sides_still_match(run, monkeypatch, data, victim, message):
    publish = storage.publish

    def publish_and_suffer(temporary, path):
        publish(temporary, path)
        flip_bit("lib/a" if victim == "source" else path, -1)

    put("lib/a", data)
    monkeypatch.setattr(storage, "publish", publish_and_suffer)
    assert message in run("archive", "lib", "arc", "--rm", status=1).err
    assert os.path.exists("lib/a")


def test_a_file_that_is_being_written_is_left_for_the_next_run(run, monkeypatch):
    stage = storage.stage
    put("lib/film", b"the start")
    monkeypatch.setattr(
        storage, "stage", lambda *given: (stage(*given), put("lib/film", b"the whole film"))[0]
    )
    assert "changed while it was being read" in run("archive", "lib", "arc", status=1).err
    assert restored(run).keys() == {"."}
    assert not any(map(storage.is_temporary, os.listdir("arc")))


def test_a_dry_run_lists_and_estimates_and_writes_nothing(run, library):
    before = snapshot(".")
    result = run("archive", "lib", "arc", "--rm", "--dry-run")
    assert b"lib/a.jpg -> arc/a.jpg.dct: would be packed without loss, and the original removed" in result.out
    assert b"lib/2024/May/film.mov -> arc/2024/May/film.mov: would be copied" in result.out
    assert "estimated from" in result.err
    assert snapshot(".") == before


def test_a_dry_run_lists_only_what_has_changed(run, archived):
    put("lib/a.jpg.xmp", b"edited")
    before = snapshot(".")
    result = run("archive", "lib", "arc", "--dry-run")
    assert result.out == b"lib/a.jpg.xmp -> arc/a.jpg.xmp: would be copied\n"
    assert "would be set aside" in result.err
    assert run("archive", "lib", "arc", "--dry-run", "--json").records["lib/a.jpg.xmp"]["dry_run"]
    assert snapshot(".") == before


def test_a_pipe_gets_a_warning_and_an_overlong_name_fails_alone(run):
    put("lib/" + "n" * 251 + ".dct", b"kept")
    put("lib/z", b"z")
    os.mkfifo("lib/pipe")
    result = run("archive", "lib", "arc", "--rm", status=1)
    assert "lib/pipe: warning: not archived" in result.err
    assert "file name too long" in result.err
    assert list(tree("lib").values()) == [b"kept"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("archive lib lib/", 2, "separate folders"),
        ("archive lib alias/new", 2, "separate folders"),
        ("archive lib .", 2, "separate folders"),
        ("archive arc lib", 2, "the library comes first"),
        ("restore lib arc", 2, "the archive comes first"),
        ("restore unmounted new", 1, "unmounted: the folder is empty"),
        ("restore arc arc/back", 2, "separate folders"),
        ("archive missing new", 1, "missing: no such file"),
        ("archive lib/a new", 1, "lib/a: not a folder"),
        ("restore arc lib/a", 1, "lib/a: not a folder"),
    ],
)
def test_a_run_that_makes_no_sense_is_refused(run, arguments, status, message):
    put("lib/a", b"a")
    os.symlink("lib", "alias")
    os.mkdir("unmounted")
    run("archive", "lib", "arc")
    before = snapshot(".")
    assert message in run(*arguments.split(), status=status).err
    assert snapshot(".") == before


def test_only_one_run_writes_to_an_archive_at_a_time(run, library):
    os.mkdir("arc")
    code = "from dctcodec.archive.folders import locked\nwith locked('arc'): input('held\\n')"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        assert "another dctcodec is writing" in run("archive", "lib", "arc", status=1).err
        other.kill()
    run("archive", "lib", "arc")
