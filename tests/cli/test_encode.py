import json
import os
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import dctcodec
from tests.files import ICC, arithmetic_jpeg, close_to, exif, image_file, jpeg_file, opened, put, ramp, tree

LZW_TIFF = image_file(ramp(), "TIFF", compression="tiff_lzw")


def info(path):
    return dctcodec.info(Path(path).read_bytes())


@pytest.mark.parametrize(
    "name", ["a.jpg", "A.JPG", "a.jpeg", "no extension", "a.png", "-dash.jpg", "café ☕.jpg"]
)
def test_a_jpeg_is_known_by_content_and_comes_back_under_its_name(run, name):
    put(name, jpeg_file())
    assert "packed without loss" in run("encode", "--", name).err
    os.remove(name)
    assert run("decode", "--", f"{name}.dct").out == b""
    assert Path(name).read_bytes() == jpeg_file()


def test_a_png_named_jpg_is_encoded_as_pixels(run):
    put("a.jpg", image_file(ramp()))
    assert "encoded with loss" in run("encode", "a.jpg", "-q", 90).err
    run("decode", "a.jpg.dct")
    assert close_to(Image.open("a.png"), ramp())


@pytest.mark.parametrize(
    "name", ["alpha-disc", "checkerboard", "gradient-16bit", "noise", "one-column", "one-pixel"]
)
def test_the_edge_cases_keep_size_depth_and_alpha(run, testimages, name):
    source = testimages / "synthetic" / f"{name}.png"
    run("encode", source, "-o", "a.dct", "--model", "paper")
    run("decode", "a.dct")
    original, decoded = imagecodecs.imread(source), imagecodecs.imread("a.png")
    assert (decoded.shape, decoded.dtype) == (original.shape, original.dtype)
    assert name != "alpha-disc" or np.array_equal(decoded[..., 3], original[..., 3])


def test_the_options_reach_the_encoder(run):
    put("a.png", image_file(ramp()))
    run("encode", "a.png", "-q", 40, "--model", "paper", "--tune", "jpeg", "--subsampling", "422")
    found = info("a.png.dct")
    assert (found.quality, found.model, found.tune, found.subsampling) == (40, "paper", "jpeg", "422")


def test_targets_are_met(run, photo):
    put("a.png", image_file(photo))
    run("encode", "a.png", "--target-size", "2.5k", "-o", "size.dct")
    assert 2200 < os.path.getsize("size.dct") <= 2500
    run("encode", "a.png", "--target-psnr", 36, "-o", "psnr.dct")
    error = dctcodec.decode(Path("psnr.dct").read_bytes()) - photo.astype(float)
    assert 36 <= 10 * np.log10(255**2 / np.mean(error**2)) < 37
    assert "a.png: cannot reach" in run("encode", "a.png", "--target-size", 20, status=1).err


@pytest.mark.parametrize(
    "option",
    [
        "-q 75",
        "--tune visual",
        "--subsampling 420",
        "--target-size 9k",
        "--target-psnr 30",
        "--strip",
        "--frame 0",
    ],
)
def test_a_lossy_option_on_a_jpeg_is_a_usage_error_that_names_lossy(run, option):
    put("a.png", image_file(ramp()))
    put("b.jpg", jpeg_file())
    assert "--lossy" in run("encode", "a.png", "b.jpg", *option.split(), status=2).err
    assert tree().keys() == {"a.png", "b.jpg"}


def test_lossy_sends_a_jpeg_through_pixels_with_its_metadata(run):
    put("a.jpg", jpeg_file(exif=exif(6), icc_profile=ICC))
    run("encode", "a.jpg", "--lossy", "-q", 50)
    run("decode", "a.jpg.dct")
    assert Image.open("a.png").info == {
        "icc_profile": ICC,
        "exif": exif(6),
        "dpi": pytest.approx((72, 72), 0.01),
    }
    run("encode", "a.jpg", "--lossy", "--strip", "-f")
    assert (info("a.jpg.dct").metadata, info("a.jpg.dct").width) == ((), 48)


def test_an_animation_needs_frame(run):
    put("a.gif", image_file(ramp(1), "GIF", save_all=True, append_images=[Image.new("L", (40, 24), 200)]))
    assert "--frame" in run("encode", "a.gif", status=1).err
    run("encode", "a.gif", "--frame", 1)
    assert dctcodec.decode(Path("a.gif.dct").read_bytes()).mean() == pytest.approx(200, abs=2)


def test_a_stored_jpeg_says_why_everywhere(run):
    put("in/a.jpg", arithmetic_jpeg())
    assert "1 stored: it uses arithmetic" in run("encode", "-r", "in").err
    assert "stored (it uses arithmetic" in run("encode", "in/a.jpg", "-f").err
    assert b"arithmetic" in run("info", "in/a.jpg.dct").out
    assert "arithmetic" in json.loads(run("info", "in/a.jpg.dct", "--json").out)["stored_reason"]


@pytest.mark.parametrize(
    "arguments",
    [
        *("", "a.png -q 0", "a.png --target-size lots", "a.png --target-size 0", "a.png --target-psnr nan"),
        *("a.png -q 50 --target-size 1k", "a.png --target-size 1k --target-psnr 30", "a.png -j 0"),
        *("a.png -f --skip-existing", "a.png -o - --json", "a.png - ", "a.png -o - --scheduler tcp://x"),
    ],
)
def test_usage_errors_exit_with_2_and_write_nothing(run, arguments):
    put("a.png", image_file(ramp()))
    assert run("encode", *arguments.split(), status=2).out == b""
    assert tree().keys() == {"a.png"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no such file"),
        (b"", "the file is empty"),
        (b"words", "not an image"),
        (b"\x89DCT\1\1", "already a .dct file"),
        (image_file(ramp())[:-60], "the image cannot be read"),
        (LZW_TIFF[:50] + b"\xff" * 99 + LZW_TIFF[149:], "the image cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_input_gets_one_line_with_its_name_and_the_cause(run, content, cause):
    if content is not None:
        put("bad", content)
    (line,) = run("encode", "bad", status=1).err.splitlines()
    assert line.startswith(f"dctcodec: bad: {cause}")
    assert not os.path.exists("bad.dct")


def test_the_pixel_limit_applies_to_the_input(run):
    put("a.png", image_file(ramp()))
    assert "40x24 is over the limit" in run("encode", "a.png", "--max-pixels", 900, status=1).err


def test_an_existing_output_is_only_replaced_with_force(run):
    put("a.png", image_file(ramp()))
    output = put("a.png.dct", b"precious")
    assert "already exists (-f" in run("encode", "a.png", status=1).err
    assert output.read_bytes() == b"precious"
    assert run("encode", "a.png", "-f", "--quiet").err == ""
    assert close_to(dctcodec.decode(output.read_bytes()), opened(image_file(ramp())))


def test_a_missing_folder_in_the_output_name_is_not_made(run):
    put("a.jpg", jpeg_file())
    assert "no folder typo" in run("encode", "a.jpg", "-o", "typo/a.dct", status=1).err
    run("encode", "a.jpg", "-o", "new/")
    assert tree().keys() == {"a.jpg", "new/a.jpg.dct"}


def test_dct_bytes_under_an_image_extension_get_a_warning(run):
    put("a.png", image_file(ramp()))
    assert "warning: x.jpg is a .dct file in spite" in run("encode", "a.png", "-o", "x.jpg", "--quiet").err
    assert run("encode", "a.png", "-o", "x.bin", "--quiet").err == ""


def test_a_lossy_output_that_is_larger_than_its_input_is_warned_of_and_counted(run, photo):
    put("in/coarse.jpg", image_file(photo, "JPEG", quality=5, optimize=True))
    put("in/photo.ppm", image_file(photo, "PPM"))
    warning, _, count, _ = run("encode", "-r", "in", "--lossy", "-q", 95).err.splitlines()
    assert warning.startswith("dctcodec: in/coarse.jpg: warning: the output is larger than the input")
    assert count == "  1 encoded with loss: larger than the input"
