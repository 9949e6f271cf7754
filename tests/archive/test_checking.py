import os
import shutil

import pytest

from dctcodec.archive.names import LIST
from tests.files import put
from tests.libraries import FILES, LINKS, flip_bit


def relink(path):
    os.remove(path)
    os.symlink("elsewhere", path)


def test_a_sound_archive_passes_wherever_it_is_found(run, archived):
    count = len(FILES) + len(LINKS)
    assert f"{count} files: {count} verified, 0 failed" in run("verify", "-r", "arc").err
    assert "2 verified" in run("verify", "-r", "arc/2024/May").err
    os.renames("arc", "disk/arc")
    assert f"{count} verified" in run("verify", "-r", "disk").err


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("2024/May/film.mov", lambda path: flip_bit(path, 2_000_000), "the block at byte 1,048,576"),
        ("2024/May/film.mov", lambda path: os.truncate(path, 1 << 20), "had 2,500,000"),
        ("SHOUT.DCT.copy", lambda path: put(path, b"grown"), "damaged"),
        ("2024/May/film.mov", os.remove, "missing"),
        ("b.jpg.dct", lambda path: flip_bit(path, 200), "checksum mismatch"),
        ("b.jpg.dct", lambda path: shutil.copy("arc/a.jpg.dct", path), "the file that was archived had"),
        ("b.jpg.dct", os.remove, "missing"),
        ("2024/May", shutil.rmtree, "missing"),
        ("favourite.jpg", os.remove, "missing"),
        ("favourite.jpg", relink, "should lead to a.jpg"),
        (f"private/{LIST}", lambda path: flip_bit(path, -20), "the list is damaged"),
        (f"private/{LIST}", os.remove, "the list is missing"),
        (LIST, os.remove, "the list is missing"),
    ],
)
def test_damage_is_named(run, archived, name, spoil, cause):
    spoil(f"arc/{name}")
    records = run("verify", "-r", "arc", "--json", status=1).records
    (failed,) = (record for record in records.values() if record["status"] == "failed")
    assert failed["input"] == f"arc/{name}"
    assert cause in failed["reason"]


def test_archiving_again_mends_what_is_missing_or_cut_short(run, archived):
    flip_bit(f"arc/private/{LIST}", -20)
    shutil.rmtree("arc/2024/May")
    os.truncate("arc/b.jpg.dct", 100)
    run("archive", "lib", "arc")
    shutil.rmtree("arc/.dctcodec-replaced")
    assert "skipped" not in run("verify", "-r", "arc").err
