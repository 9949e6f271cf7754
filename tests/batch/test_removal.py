"""`--rm`: every way in which a source could go without a good copy."""

import errno
import os
from pathlib import Path

import pytest

import dctcodec
from dctcodec.batch import storage
from tests.files import arithmetic_jpeg, image_file, jpeg_file, put, ramp, tree
from tests.libraries import flip_bit


def after_writing(monkeypatch, mishap):
    write_file = storage.write_file

    def write_and_suffer(*arguments, **options):
        write_file(*arguments, **options)
        mishap()

    monkeypatch.setattr(storage, "write_file", write_and_suffer)


def test_only_jpegs_are_removed_and_they_come_back(run):
    files = {
        "a.jpg": jpeg_file(),
        "stored.jpg": arithmetic_jpeg(),
        "b.png": image_file(ramp()),
        "c.txt": b"c",
    }
    for name, data in files.items():
        put(f"in/{name}", data)
    os.symlink("../elsewhere.jpg", "in/link.jpg")
    put("elsewhere.jpg", jpeg_file(1))
    assert "2 originals removed" in run("encode", "-r", "in", "--rm").err
    assert tree("in").keys() == {"a.jpg.dct", "stored.jpg.dct", "b.png", "c.txt", "link.jpg"}
    run("decode", "-r", "in")
    assert tree("in").items() > files.items()


@pytest.mark.parametrize(
    "arguments", ["a.jpg --lossy", "a.jpg --strip", "a.jpg b.png", "a.jpg -o -", f"a.jpg -f -o {os.devnull}"]
)
def test_it_is_refused_where_no_exact_copy_would_remain(run, arguments):
    put("a.jpg", jpeg_file())
    put("b.png", image_file(ramp()))
    assert "--rm" in run("encode", "--rm", *arguments.split(), status=2).err
    assert tree().keys() == {"a.jpg", "b.png"}


@pytest.mark.parametrize(("options", "status"), [([], 1), (["--skip-existing"], 0)])
def test_an_output_that_was_there_before_is_no_reason_to_remove(run, options, status):
    put("a.jpg", jpeg_file(1))
    put("a.jpg.dct", dctcodec.pack_jpeg(jpeg_file(2)))
    before = tree()
    run("encode", "a.jpg", "--rm", *options, status=status)
    assert tree() == before


@pytest.mark.parametrize("name", ["IMG_1.jpg", "n" * 247 + ".jpg"], ids=["short", "long"])
def test_force_keeps_the_photos_whose_name_a_camera_has_used_again(run, name):
    for seed in range(3):
        os.utime(put(f"card/{name}", jpeg_file(seed)), (10**9, 10**9))
        result = run("encode", "-r", "card", "-o", "out", "--rm", "-f", "--quiet")
        assert ("held something else, which is kept as out/" in result.err) == (seed > 0)
    run("decode", "-r", "out", "-o", "back")
    assert sorted(tree("back").values()) == sorted(map(jpeg_file, range(3)))
    assert tree("back")[name] == jpeg_file(2)
    assert all(name.endswith(".jpg") for name in tree("back"))


@pytest.mark.parametrize("options", [[], ["--skip-existing"], ["-f"]])
def test_an_output_that_holds_this_photo_is_verified_and_the_original_goes(run, options):
    put("a.jpg", jpeg_file())
    packed = put("a.jpg.dct", dctcodec.pack_jpeg(jpeg_file(), model="paper")).read_bytes()
    assert "original removed" in run("encode", "a.jpg", "--rm", *options).err
    assert tree() == {"a.jpg.dct": packed}


def test_an_output_that_only_claims_to_hold_this_photo_is_no_reason_to_remove(run):
    put("a.jpg", jpeg_file())
    flip_bit(put("a.jpg.dct", dctcodec.pack_jpeg(jpeg_file())), -20)
    assert "is damaged" in run("encode", "a.jpg", "--rm", "--skip-existing", status=1).err
    run("encode", "a.jpg", "--rm", "-f")
    assert dctcodec.unpack_jpeg(Path("a.jpg.dct").read_bytes()) == jpeg_file()


def test_a_source_that_changed_meanwhile_is_kept(run, monkeypatch):
    source = put("a.jpg", jpeg_file(1))
    after_writing(monkeypatch, lambda: source.write_bytes(jpeg_file(2)))
    assert "changed while" in run("encode", "a.jpg", "--rm", status=1).err
    assert source.read_bytes() == jpeg_file(2)


@pytest.mark.parametrize("mishap", [lambda: put("a.jpg.dct", b"other"), lambda: os.remove("a.jpg.dct")])
def test_a_source_is_kept_if_its_output_does_not_read_back(run, monkeypatch, mishap):
    source = put("a.jpg", jpeg_file())
    after_writing(monkeypatch, mishap)
    run("encode", "a.jpg", "--rm", status=1)
    assert source.read_bytes() == jpeg_file()


def test_the_output_and_its_new_folders_are_synced_before_the_source_goes(run, monkeypatch):
    source = put("a.jpg", jpeg_file())
    synced = set()
    monkeypatch.setattr(
        os, "fsync", lambda descriptor: source.exists() and synced.add(os.fstat(descriptor).st_ino)
    )
    run("encode", "a.jpg", "--rm", "-o", "new/deep/")
    assert not source.exists()
    assert synced >= {os.stat(path).st_ino for path in ("new/deep/a.jpg.dct", "new/deep", "new", ".")}


def test_a_disk_that_fills_at_the_sync_keeps_the_source_and_the_old_output(run, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    put("a.jpg", jpeg_file())
    put("a.jpg.dct", b"old")
    before = tree()
    monkeypatch.setattr(os, "fsync", fail)
    assert (
        run("encode", "a.jpg", "--rm", "-f", status=1).err
        == "dctcodec: a.jpg: a.jpg.dct: no space left on device\n"
    )
    assert tree() == before
