"""What some platforms lack: constriction on ARM Linux, and with musl also imagecodecs and `os.listxattr`."""

import shutil
import subprocess
import sys

import pytest

import dctcodec

PROGRAM = """
import os, sys
sys.modules.update(constriction=None, imagecodecs=None)
vars(os).pop("listxattr", None)
from dctcodec.cli import main
main()
"""


@pytest.fixture
def bare(tmp_path, testimages):
    """Runs the command without them, in a folder that has some images."""
    for name in ("coffee.jpg", "chelsea.png"):
        shutil.copy(testimages / name, tmp_path)

    def bare(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM, *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    return bare


def test_a_jpeg_is_packed_to_the_same_bytes(bare, tmp_path):
    bare("encode", "coffee.jpg", "-j", "1")
    assert (tmp_path / "coffee.jpg.dct").read_bytes() == dctcodec.pack_jpeg(
        (tmp_path / "coffee.jpg").read_bytes()
    )


def test_formats_that_need_imagecodecs_say_so_in_one_line(bare, tmp_path, photo):
    (tmp_path / "a.dct").write_bytes(dctcodec.encode(photo.astype("u2") * 250))
    line = bare("decode", "a.dct", "-j", "1", status=1)
    cause = "writing this image as PNG needs the package imagecodecs, which is not installed"
    assert line == f"dctcodec: a.dct: {cause}\n"
    assert not (tmp_path / "a.png").exists()
    bare("decode", "a.dct", "-o", "a.tif", "-j", "1")
    assert "reading this TIFF needs the package imagecodecs" in bare("encode", "a.tif", "-j", "1", status=1)


def test_bench_leaves_jpeg_xl_out(bare):
    assert "left out: jxl" in " ".join(bare("bench", "chelsea.png", "--lossless", "--model", "fast").split())
