"""Palettes and low depths are known after reading, and are written back as they were."""

import numpy as np
import pytest
from PIL import Image

from dctcodec.images import read_image
from dctcodec.images.writing import PNG, TIFF, format_for, write_image
from tests.files import exif, image_file, opened, png_chunk, ramp, raw_png, tiff_file

COLOURS = [9, 8, 7, 200, 0, 0, 9, 8, 7, 1, 2, 3, 50, 50, 50]  # one is repeated, and one unused


def indexed():
    image = Image.fromarray(ramp(1) >> 6)
    image.putpalette(COLOURS)
    return image


@pytest.mark.parametrize("extension", [".png", ".tif", ".gif", ".bmp", ".tga"])
@pytest.mark.parametrize("source", ["PNG", "TIFF", "BMP"])
def test_a_palette_keeps_its_entries_order_and_indices(source, extension):
    picture = read_image(image_file(indexed(), source))
    assert picture.inexact is None
    back = opened(write_image(picture, format_for(extension)).data)
    assert (back.mode, back.getpalette()[:15]) == ("P", COLOURS)
    assert np.array_equal(back, indexed())


@pytest.mark.parametrize("extension", [".png", ".tif", ".gif", ".tga", ".webp"])
def test_the_transparent_entry_of_a_palette_survives(extension):
    original = image_file(indexed(), transparency=2)
    back = opened(write_image(read_image(original), format_for(extension)).data)
    assert np.array_equal(back.convert("RGBA"), opened(original).convert("RGBA"))
    assert (back.mode == "P") == (extension in (".png", ".gif"))


@pytest.mark.parametrize("extension", [".png", ".tif", ".bmp", ".pbm", ".pnm"])
@pytest.mark.parametrize("source", ["PNG", "TIFF", "BMP", "PPM"])
def test_one_bit_stays_one_bit(source, extension):
    image = Image.fromarray(ramp(1, size=(5, 13))).convert("1")
    written = write_image(read_image(image_file(image, source)), format_for(extension))
    assert opened(written.data).mode == "1"
    assert np.array_equal(opened(written.data), image)


@pytest.mark.parametrize("depth", [1, 2, 4])
@pytest.mark.parametrize(
    ("colour_type", "chunks"),
    [(0, {}), (0, {b"tRNS": b"\0\1"}), (3, {b"PLTE": b"abcdef"}), (3, {b"PLTE": b"aaabbb", b"tRNS": b"\7"})],
)
def test_a_png_of_few_bits_comes_back_byte_for_byte(colour_type, chunks, depth):
    rows = [b"\x10\0", b"\x01\0"] if depth == 4 else [b"\x14", b"\x40"] if depth == 2 else [b"\x60", b"\x80"]
    original = raw_png(3, 2, depth, colour_type, rows, *(png_chunk(*item) for item in chunks.items()))
    picture = read_image(original)
    assert picture.bits == depth
    assert write_image(picture, PNG).data == original


def test_a_palette_of_16_bit_colours_keeps_them():
    table = np.arange(768, dtype=np.uint16).reshape(3, 256) * 85
    picture = read_image(tiff_file(ramp(1), photometric="palette", colormap=table))
    for format in (PNG, TIFF):
        assert np.array_equal(read_image(write_image(picture, format).data).samples, table.T[ramp(1)])


def test_the_indices_turn_with_the_pixels():
    picture = read_image(image_file(indexed(), exif=exif(6))).stripped()
    assert np.array_equal(picture.palette.colours[picture.palette.indices], picture.samples)
    assert np.array_equal(picture.palette.indices, np.rot90(indexed(), -1))
