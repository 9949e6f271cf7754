import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from tests.regions import drawn, wavy


@pytest.fixture
def folder(run, photo):
    Path("in").mkdir()
    Image.fromarray(photo).save("in/photo.png")
    Image.fromarray(photo).save("in/camera.jpg")
    Image.fromarray(drawn(90, 120)).quantize(5).save("in/drawing.png")


pytestmark = pytest.mark.usefixtures("folder")


def test_lossless_keeps_pixels_and_packs_jpegs_as_ever(run, photo):
    result = run("encode", "-r", "in", "-o", "out", "--lossless")
    assert "1 packed without loss, 2 encoded without loss, 0 failed" in result.err
    records = run("decode", "-r", "out", "-o", "back", "--json").records
    assert [record["lossless"] for record in records.values()] == [True] * 3
    assert Path("back/camera.jpg").read_bytes() == Path("in/camera.jpg").read_bytes()
    assert np.array_equal(Image.open("back/photo.png"), photo)


def test_json_says_of_each_file_whether_it_is_lossless(run):
    Path("in/notes.txt").write_text("not an image")
    records = run("encode", "-r", "in", "--json").records
    assert {Path(name).stem: record["lossless"] for name, record in records.items()} == {
        "camera": True,
        "drawing": True,
        "notes": None,
        "photo": False,
    }
    assert json.loads(run("info", "--json", "in/drawing.png.dct").out)["lossless"]
    assert b"without loss in place of quality 75, tune visual" in run("info", "in/drawing.png.dct").out


@pytest.mark.parametrize("options", [(), ("--lossless",)])
@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("mode", ["P", "1"])
def test_a_palette_or_1_bit_image_is_written_back_as_one(run, mode, name, options):
    Image.open("in/drawing.png").convert(mode, dither=Image.Dither.NONE).save(name)
    run("encode", name, "-o", "a.dct", *options)
    run("decode", "a.dct", "-o", f"back-{name}")
    before, after = Image.open(name), Image.open(f"back-{name}")
    assert (after.mode, after.tobytes(), after.getpalette()) == (mode, before.tobytes(), before.getpalette())


def test_16_bit_cmyk_and_a_16_bit_palette_come_back(run):
    random = np.random.default_rng(0)
    colours, indices = random.integers(0, 65536, (3, 65536), np.uint16), wavy(30, 40, 1, 65535)[..., 0]
    tifffile.imwrite("cmyk.tif", wavy(30, 40, 4, 65535), photometric="separated")
    tifffile.imwrite("palette.tif", indices, photometric="palette", colormap=colours)
    for name in ("cmyk.tif", "palette.tif"):
        run("encode", "--lossless", name)
        run("decode", f"{name}.dct", "-o", f"back-{name}")
        assert np.array_equal(tifffile.imread(f"back-{name}"), tifffile.imread(name))
    with tifffile.TiffFile("back-palette.tif") as file:
        assert np.array_equal(file.pages[0].colormap, colours)


@pytest.mark.parametrize(
    "options",
    [
        ("--lossy",),
        ("--quality", "75"),
        ("--tune", "psnr"),
        ("--subsampling", "444"),
        ("--target-size", "9k"),
    ],
)
def test_lossless_with_an_option_for_loss_is_a_usage_error(run, options):
    assert (
        f"cannot go with {options[0]}" in run("encode", "--lossless", "in/photo.png", *options, status=2).err
    )


def test_lossless_refuses_a_file_whose_samples_it_cannot_keep(run):
    tifffile.imwrite("signed.tif", np.arange(-50, 50, dtype=np.int16).reshape(10, 10))
    result = run("encode", "--lossless", "signed.tif", status=1)
    assert result.err.count("\n") == 1
    assert "signed.tif: the image cannot be kept without loss: signed samples" in result.err
    assert not Path("signed.tif.dct").exists()
    assert not run("encode", "signed.tif", "--json").records["signed.tif"]["lossless"]


def test_rm_removes_only_jpegs_also_with_lossless(run):
    run("encode", "-r", "in", "--lossless", "--rm")
    assert {path.name for path in Path("in").iterdir()} == {"camera.jpg.dct", "drawing.png", "photo.png"}


def test_decoding_is_lossless_only_into_a_format_that_holds_every_sample(run):
    Image.open("in/photo.png").save("a.png", dpi=(300, 300))
    run("encode", "--lossless", "a.png")
    for name, lossless in (("a.ppm", True), ("a.jpg", False), ("a.pgm", False)):
        assert run("decode", "a.png.dct", "-o", name, "--json").records["a.png.dct"]["lossless"] is lossless


def test_a_dry_run_promises_no_loss(run):
    assert b"would be encoded without loss" in run("encode", "--lossless", "--dry-run", "in/photo.png").out
