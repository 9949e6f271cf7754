"""Through a real mount."""

import errno
import mmap
import os
import random
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.files import COMMAND, exif, image_file, put, shell
from tests.libraries import FILES, FILM, flip_bit, make_library, snapshot
from tests.mounts import needs_fuse, serving

NOISE = np.random.default_rng(0).integers(0, 256, (400, 400, 3), np.uint8)
PHOTOS = {
    "plain.jpg": image_file(NOISE, "JPEG", quality=98, exif=exif(6), comment=b"c" * 9000),
    "optimized.jpg": image_file(NOISE, "JPEG", quality=98, exif=exif(6), optimize=True),
}
TELLING = """
import sys, dctcodec.cli, dctcodec.codec as codec
unpack = codec.unpack_jpeg
codec.unpack_jpeg = lambda *given: (print("unpacking", file=sys.stderr, flush=True), unpack(*given))[1]
dctcodec.cli.main()
"""


@contextmanager
def mounted(*options):
    """`arc` on `mnt`. Afterwards, the list has the mount's messages, and a line for each unpacking."""
    lines = []
    with serving([sys.executable, "-c", TELLING, "mount", "arc", "mnt", *options], "mnt") as process:
        yield lines
        process.terminate()
        lines += process.stderr.read().splitlines()


@pytest.fixture
def library(run):
    expected = make_library("lib")
    run("archive", "lib", "arc", "--model", "paper")
    return expected


@pytest.fixture
def photos(run):
    for name, data in PHOTOS.items():
        put(f"lib/{name}", data)
    run("archive", "lib", "arc", "--model", "paper")


@needs_fuse
class TestMount:
    def test_it_shows_the_library_and_cannot_be_written(self, library):
        with mounted():
            assert snapshot("mnt") == library
            assert Path("mnt/favourite.jpg").read_bytes() == FILES["a.jpg"]
            assert not any(map(os.path.lexists, ["mnt/private/.dctcodec-list", "mnt/2024/May/b.JPG.dct"]))
            for change in (
                lambda: put("mnt/a.jpg", b""),
                lambda: put("mnt/new", b""),
                Path("mnt/b.jpg").unlink,
            ):
                with pytest.raises(OSError, match="Read-only"):
                    change()

    @pytest.mark.usefixtures("photos")
    def test_listing_and_reading_exif_unpack_nothing(self):
        with mounted() as lines:
            sizes = {entry.name: entry.stat().st_size for entry in os.scandir("mnt")}
            assert sizes == {name: len(data) for name, data in PHOTOS.items()}
            for name in PHOTOS:
                with Image.open(f"mnt/{name}") as image:
                    assert (image.size, image.getexif()[0x0112]) == ((400, 400), 6)
            if shutil.which("exiftool"):
                assert subprocess.check_output(["exiftool", "-fast", "-r", "mnt"]).count(b"Rotate 90") == 2
        assert lines == []

    @pytest.mark.usefixtures("photos")
    def test_many_readers_unpack_a_photo_once_even_if_it_is_larger_than_the_cache(self):
        with mounted("--cache", "1k") as lines, ThreadPoolExecutor(12) as pool:
            files = [open(f"mnt/{name}", "rb") for name in [*PHOTOS] * 6]  # noqa: SIM115
            read = pool.map(lambda file: b"".join(iter(lambda: file.read(3000), b"")), files)
            assert list(read) == [*PHOTOS.values()] * 6
            for file in files:
                file.close()
        assert lines == ["unpacking"] * 2

    @pytest.mark.usefixtures("photos")
    def test_every_way_of_reading_gives_the_original(self):
        original = PHOTOS["plain.jpg"]
        choose = random.Random(0)

        def in_one_call(file):
            return os.read(file.fileno(), len(original))

        def across_the_end_of_the_header(file):
            return os.pread(file.fileno(), 9000, 0) + os.pread(file.fileno(), 5000, 9000) + original[14000:]

        def mapped(file):
            with mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE, mmap.PROT_READ) as memory:
                memory.madvise(mmap.MADV_RANDOM)  # page by page
                return memory[:]

        def by_the_kernel(file):
            return Path(shutil.copyfile(file.name, "copy")).read_bytes()

        def at_random(file):
            pieces = {}
            for offset in choose.sample(range(0, len(original), 7000), -(-len(original) // 7000)):
                file.seek(offset)
                pieces[offset] = file.read(7000)
            return b"".join(pieces[offset] for offset in sorted(pieces))

        with mounted("--cache", "1k"):
            for way in (in_one_call, across_the_end_of_the_header, mapped, by_the_kernel, at_random):
                with open("mnt/plain.jpg", "rb") as file:
                    assert way(file) == original, way.__name__

    @pytest.mark.usefixtures("photos")
    def test_whole_reads_are_never_short_and_allow_shared_maps(self):
        with mounted("--whole-reads"), open("mnt/optimized.jpg", "rb") as file:
            assert os.read(file.fileno(), 4096) == PHOTOS["optimized.jpg"][:4096]
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as memory:
                assert memory[:] == PHOTOS["optimized.jpg"]

    @pytest.mark.usefixtures("library")
    def test_a_damaged_file_gives_an_io_error_for_that_file_alone(self):
        flip_bit("arc/a.jpg.dct", 200)
        flip_bit("arc/2024/May/film.mov", 2_000_000)
        put("arc/b.jpg.dct", b"")
        put("arc/a.jpg.xmp", b"")
        damaged = ["a.jpg", "2024/May/film.mov", "b.jpg", "a.jpg.xmp"]
        with mounted() as lines:
            for name in damaged * 2:
                assert os.path.getsize(f"mnt/{name}") == len(FILES[name])
                with pytest.raises(OSError, match=os.strerror(errno.EIO)):
                    Path("mnt", name).read_bytes()
            with pytest.raises(OSError, match=os.strerror(errno.EIO)), open("mnt/a.jpg", "rb", 0) as file:
                file.read(20)
            with open("mnt/2024/May/film.mov", "rb") as file:
                assert file.read(9000) == FILM[:9000]
            assert Path("mnt/jpeg.dct").read_bytes() == FILES["jpeg.dct"]
        assert [line.split(": ")[1] for line in lines if line != "unpacking"] == damaged

    @pytest.mark.usefixtures("photos")
    def test_a_run_of_archive_shows_at_once_and_open_files_stay_what_they_were(self, run):
        with mounted(), open("mnt/plain.jpg", "rb") as file:
            put("lib/plain.jpg", PHOTOS["optimized.jpg"])
            put("lib/new.txt", b"new")
            run("archive", "lib", "arc", "--model", "paper")
            assert Path("mnt/new.txt").read_bytes() == b"new"
            assert b"".join(iter(lambda: file.read(9000), b"")) == PHOTOS["plain.jpg"]

    @pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
    def test_a_signal_unmounts_even_with_a_file_open(self, run, number):
        put("arc/a", b"a")
        with serving([*COMMAND, "mount", "arc", "mnt"], "mnt") as process:
            descriptor = os.open("mnt/a", os.O_RDONLY)
            process.send_signal(number)
            assert (process.wait(20), process.stderr.read()) == (0, "")
            assert not os.path.exists("mnt")
            with suppress(OSError):
                os.close(descriptor)

    @pytest.mark.parametrize(
        ("arguments", "status", "message"),
        [("arc full", 1, "not empty"), ("arc arc/mnt", 2, "separate"), ("missing mnt", 1, "no such file")],
    )
    def test_a_mount_that_makes_no_sense_is_refused(self, run, arguments, status, message):
        put("arc/a", b"a")
        put("full/b", b"b")
        assert message in run("mount", *arguments.split(), status=status).err


@pytest.mark.parametrize(
    ("stand_in", "advice"),
    [
        ("raise ImportError", "pip install 'dctcodec[mount]'"),
        ("raise OSError('Unable to find libfuse')", "FUSE, which was not found: install"),
        (
            "import os\ndef FUSE(*given, **options):\n"
            " os.write(2, b'fuse: no\\ndevice\\n'); raise RuntimeError(4)",
            "cannot mount on mnt: fuse: no device",
        ),
    ],
)
def test_where_fuse_is_missing_one_line_says_so(tmp_path, stand_in, advice):
    put(tmp_path / "mfusepy.py", stand_in.encode())
    put(tmp_path / "arc/a", b"a")
    result = shell("mount", "arc", "mnt", cwd=tmp_path, text=True)
    (line,) = result.stderr.splitlines()
    assert (result.returncode, advice in line, (tmp_path / "mnt").exists()) == (1, True, False)
