import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import dctcodec
from dctcodec.container import Chunk, Container, read_container, write_container
from tests.files import close_to, exif, jpeg_file, opened, put, ramp, tree


@pytest.mark.parametrize(
    ("name", "output"),
    [
        *(("a.png.dct", "a.png"), ("A.PNG.DCT", "A.PNG"), ("a.dct", "a.png"), ("a.bmp.dct", "a.png")),
        *(("v1.2.dct", "v1.2.png"), ("renamed", "renamed.png"), ("a.png", "a.png.png")),
    ],
)
def test_pixels_become_a_png(run, name, output):
    put(name, dctcodec.encode(ramp()))
    run("decode", name)
    assert tree().keys() == {name, output}
    assert Image.open(output).format == "PNG"


def test_images_that_differed_only_in_extension_keep_it(run):
    for name in ("a.png.dct", "a.bmp.dct"):
        put(name, dctcodec.encode(ramp()))
    run("decode", "a.png.dct", "a.bmp.dct", "-o", "out")
    assert tree("out").keys() == {"a.png", "a.bmp.png"}


def test_cmyk_becomes_a_tiff(run):
    put("a.tiff.dct", dctcodec.encode(Image.new("CMYK", (9, 9))))
    run("decode", "a.tiff.dct")
    assert Image.open("a.tiff").mode == "CMYK"


def test_the_extension_or_the_format_option_chooses_the_format(run):
    put("a.dct", dctcodec.encode(ramp()))
    run("decode", "a.dct", "-o", "a.PPM")
    run("decode", "a.dct", "--format", "webp")
    assert (Image.open("a.PPM").format, Image.open("a.webp").format) == ("PPM", "WEBP")
    assert close_to(opened(run("decode", "a.dct", "-o", "-", "--format", "bmp").out), ramp())
    assert ".xyz is not an image format" in run("decode", "a.dct", "-o", "a.xyz", status=2).err


def test_a_packed_jpeg_gives_its_bytes_or_the_pixels_of_pillow(run):
    original = jpeg_file(exif=exif(6))
    put("a.dct", dctcodec.pack_jpeg(original))
    for output in ("b.jpeg", "b.bin", "b"):
        run("decode", "a.dct", "-o", output)
        assert Path(output).read_bytes() == original
    run("decode", "a.dct", "-o", "b.png")
    assert np.array_equal(Image.open("b.png"), opened(original))
    assert Image.open("b.png").info["exif"] == exif(6)


def test_a_loss_is_a_warning_even_when_quiet(run):
    put("a.dct", dctcodec.encode(ramp(4)))
    assert run("decode", "a.dct", "-o", "a.ppm", "--quiet").err.startswith("dctcodec: a.dct: warning: alpha")


def test_a_chunk_of_a_later_version_may_come_first(run):
    container = read_container(dctcodec.encode(ramp()))
    put("a.dct", write_container(Container(container.model, (Chunk("x", bytes(9000)), *container.chunks))))
    run("decode", "a.dct")
    assert close_to(Image.open("a.png"), ramp())


@pytest.mark.parametrize("command", ["decode", "verify", "info"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "the file is empty"),
        (lambda data: jpeg_file(), "not a .dct file"),
        (lambda data: data[:-20], "the file is cut short"),
        (lambda data: data[:7], "the file is cut short"),
        (lambda data: data[:40] + b"oops" + data[44:], "checksum mismatch"),
        (lambda data: data[:4] + b"\x09" + data[5:], "the file has format version 9: it needs a newer"),
    ],
)
def test_a_bad_file_gets_one_line_and_no_output(run, command, spoil, cause):
    put("a.dct", spoil(dctcodec.pack_jpeg(jpeg_file(), model="paper")))
    result = run(command, "a.dct", status=1)
    (line,) = result.err.splitlines()
    assert line.startswith(f"dctcodec: a.dct: {cause}")
    assert (result.out, tree().keys()) == (b"", {"a.dct"})


@pytest.mark.parametrize("command", ["decode", "verify"])
def test_the_pixel_limit_names_its_option(run, command):
    put("a.dct", dctcodec.encode(ramp()))
    assert "--max-pixels" in run(command, "a.dct", "--max-pixels", 959, status=1).err
    run(command, "a.dct", "--max-pixels", 960)


def test_verify_finds_files_by_name_or_by_content_and_writes_nothing(run):
    packed = dctcodec.pack_jpeg(jpeg_file())
    before = {"good.dct": packed, "renamed": packed, "zeroed.dct": bytes(99), "a.jpg": jpeg_file()}
    for name, data in before.items():
        put(f"in/{name}", data)
    assert "4 files: 2 verified, 1 skipped, 1 failed" in run("verify", "-r", "in", status=1).err
    assert tree("in") == before


def test_info_describes_each_file_and_goes_on_after_a_bad_one(run):
    put("a.dct", dctcodec.encode(ramp(4), quality=60))
    put("b.dct", dctcodec.pack_jpeg(jpeg_file(progressive=True)))
    text = run("info", "a.dct", "missing", "b.dct", status=1).out.decode()
    for fact in ("40x24, RGBA, 8 bits", "quality 60", "64x48, RGB", "progressive", "% saved"):
        assert fact in text
    first, second = map(json.loads, run("info", "--json", "a.dct", "b.dct").out.splitlines())
    assert (first["file"], first["mode"], second["original_size"]) == (
        "a.dct",
        "RGBA",
        len(jpeg_file(progressive=True)),
    )


def test_the_file_in_the_way_of_a_lossy_one_may_be_the_better_original(run):
    put("a.png.dct", dctcodec.encode(ramp()))
    put("b.jpg.dct", dctcodec.pack_jpeg(jpeg_file()))
    for name in ("a.png", "b.jpg"):
        put(name, b"there before")
    message = run("decode", "a.png.dct", status=1).err
    assert "a.png already exists and may be the original, which is better" in message
    assert "-f" not in message
    assert "original" not in run("decode", "b.jpg.dct", status=1).err
    assert "warning: -f overwrites a.png" in run("decode", "a.png.dct", "-f").err
