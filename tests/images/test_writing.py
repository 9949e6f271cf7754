import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, ImageOps

from dctcodec import Unsupported
from dctcodec.images import Metadata, Picture, read_image
from dctcodec.images.metadata import PngChunk
from dctcodec.images.writing import PNG, PNM, TIFF, format_for, write_image
from tests.files import ICC, XMP, close_to, exif, image_file, opened, png_chunk, ramp, with_png_chunks

METADATA = Metadata(ICC, exif()[6:], XMP, dpi=(254.0, 127.0))


def picture(channels=3, dtype=np.uint8, metadata=METADATA, **options):
    return replace(Picture.from_array(ramp(channels, dtype), **options), metadata=metadata)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("format", [PNG, TIFF], ids=lambda format: format.name)
def test_png_and_tiff_lose_nothing(format, channels, dtype):
    written = write_image(picture(channels, dtype), format)
    assert written.losses == ()
    decode = imagecodecs.png_decode if format is PNG else imagecodecs.tiff_decode
    assert np.array_equal(decode(written.data), ramp(channels, dtype))
    back = read_image(written.data)
    assert np.array_equal(back.to_array(), ramp(channels, dtype))
    assert (back.metadata.icc_profile, back.metadata.xmp) == (ICC, XMP)
    assert back.metadata.dpi == pytest.approx(METADATA.dpi)
    assert b"Maker" in back.metadata.exif
    assert b"2024:05:06" in back.metadata.exif


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_cmyk_stays_cmyk_in_tiff(dtype):
    metadata = Metadata(iptc=b"\x1c\2\5\0\3abc")
    back = read_image(write_image(picture(4, dtype, metadata, cmyk=True), TIFF).data)
    assert (back.mode, back.metadata) == ("CMYK", metadata)
    assert np.array_equal(back.samples, ramp(4, dtype))


def test_png_chunks_come_back_byte_for_byte():
    payloads = {b"gAMA": b"\0\0\xb1\x8f", b"cHRM": bytes(32), b"sRGB": b"\1", b"cICP": b"\x09\x10\0\1"}
    payloads |= {
        b"tEXt": b"Title\0\xe9\x1b[2J",
        b"iTXt": b"Title\0\0\0de\0Titel\0Rampe",
        b"pHYs": b"\0\0\0\2" * 2 + b"\0",
    }
    chunks = [png_chunk(*item) for item in payloads.items()]
    written = write_image(read_image(with_png_chunks(image_file(ramp()), *chunks)), PNG)
    assert b"".join(chunks) in written.data


@pytest.mark.parametrize("maxval", [1, 100, 255, 256, 4095, 65535])
def test_pnm_is_written_with_the_range_that_it_had(maxval):
    samples = np.linspace(0, maxval, 60).astype(">u2" if maxval > 255 else "u1")
    original = b"P6\n5 4\n%d\n" % maxval + samples.tobytes()
    assert write_image(read_image(original), PNM).data == original


@pytest.mark.parametrize(
    ("source", "extension", "loss"),
    [
        (picture(4), ".ppm", "alpha is dropped"),
        (picture(2), ".jpg", "alpha is dropped"),
        (picture(3, np.uint16), ".webp", "16 bits are narrowed"),
        (picture(4, cmyk=True), ".png", "CMYK is converted to RGB"),
        (picture(4, np.uint16, cmyk=True), ".png", "CMYK is converted to 8-bit RGB"),
        (picture(1), ".webp", "the ICC profile is dropped"),
        (picture(), ".bmp", "not written to BMP: the ICC profile, Exif, XMP"),
        (
            picture(metadata=Metadata(png=(PngChunk(b"tEXt", b"a\0b"),))),
            ".tif",
            "not written to TIFF: PNG text",
        ),
        (picture(), ".gif", "256 colours"),
        (picture(metadata=Metadata(ICC, exif=b"broken")), ".tif", "not written to TIFF: Exif"),
        (picture(metadata=Metadata(ICC, xmp=bytes(70_000))), ".jpg", "not written to JPEG: XMP"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nothing_is_dropped_without_a_word(source, extension, loss):
    written = write_image(source, format_for(extension))
    assert loss in "\n".join(written.losses)
    assert opened(written.data).size == source.size


@pytest.mark.parametrize("extension", [".avif", ".jp2", ".qoi", ".tga", ".webp"])
def test_formats_with_alpha_get_it(extension):
    written = write_image(picture(2, metadata=Metadata()), format_for(extension))
    assert close_to(opened(written.data).convert("LA"), ramp(2))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("source", ["PNG", "TIFF"])
def test_an_image_stays_the_same_way_up(source, orientation):
    original = image_file(ramp(), source, exif=exif(orientation))
    upright = ImageOps.exif_transpose(opened(original))
    read = read_image(original)
    assert np.array_equal(read.stripped().to_array(), upright)
    for extension in (".png", ".tif", ".ppm", ".webp"):
        shown = ImageOps.exif_transpose(opened(write_image(read, format_for(extension)).data))
        assert np.array_equal(shown, upright)


def test_every_format_of_pillow_is_written_or_refused_in_a_line():
    written = set()
    for extension in {*Image.registered_extensions()} - {".icns", ".im", ".dct"}:
        if format := format_for(extension):
            try:
                assert write_image(picture(), format).data
                written.add(extension)
            except Unsupported as error:
                assert str(error).startswith(f"cannot write {format.name}")  # noqa: PT017
    assert written > {".bmp", ".pcx", ".pdf", ".sgi"}


@pytest.mark.parametrize(
    ("extension", "dtype"), [(".ppm", np.uint16), (".bmp", np.uint8), (".jpg", np.uint8)]
)
def test_alpha_is_laid_on_white_where_there_is_no_place_for_it(extension, dtype):
    opacity = ramp(1, dtype)
    logo = Picture(np.zeros((24, 40, 3), dtype), opacity)
    back = read_image(write_image(logo, format_for(extension)).data)
    assert np.abs(back.samples.astype(int) - ~opacity[..., None]).max() <= 3 * (extension == ".jpg")


def cmyk_profile():
    """One that gives the same colour for every mix of inks, as no formula would."""
    table = b"mft1" + struct.pack(">4x4B9i", 4, 3, 2, 0, *[65536, 0, 0, 0] * 2, 65536)
    table += bytes(range(256)) * 4 + bytes([128, 170, 150]) * 16 + bytes(range(256)) * 3
    header = struct.pack(
        ">I4xI12s12x4s28x3I48x", 144 + len(table), 0x2100000, b"prtrCMYKLab ", b"acsp", 63190, 65536, 54061
    )
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_cmyk_is_converted_through_its_profile(dtype):
    written = write_image(picture(4, dtype, Metadata(cmyk_profile()), cmyk=True), PNG)
    inks, srgb = Image.frombytes("CMYK", (40, 24), ramp(4).tobytes()), ImageCms.createProfile("sRGB")
    expected = ImageCms.profileToProfile(inks, io.BytesIO(cmyk_profile()), srgb, outputMode="RGB")
    assert close_to(opened(written.data), expected)
    assert not close_to(opened(written.data), inks.convert("RGB"))
    assert "through its ICC profile" in written.losses[0]
    assert "icc_profile" not in opened(written.data).info
    assert "without its ICC profile" in write_image(picture(4, dtype, cmyk=True), PNG).losses[0]


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("extension", "magic", "mode"), [(".pbm", b"P4", "1"), (".pgm", b"P5", "L"), (".ppm", b"P6", "RGB")]
)
def test_each_netpbm_extension_gets_its_own_kind(extension, magic, mode, channels):
    written = write_image(picture(channels, metadata=Metadata()), format_for(extension))
    assert written.data.startswith(magic)
    expected = Image.fromarray(ramp(channels)).convert("RGB" if mode == "RGB" else "L")
    assert np.array_equal(opened(written.data), expected.convert(mode, dither=Image.Dither.NONE))
    assert len(written.losses) == (channels == 3 and mode != "RGB") + (mode == "1")


def test_deep_grey_stays_deep_in_a_ppm():
    back = read_image(write_image(picture(1, np.uint16), format_for(".ppm")).data)
    assert np.array_equal(back.samples, np.dstack([ramp(1, np.uint16)] * 3))


def test_a_pfm_holds_floats_from_0_to_1():
    grey = write_image(picture(1, np.uint16), format_for(".pfm")).data
    assert np.allclose(opened(grey), ramp(1, np.uint16) / 65535)
    *header, floats = write_image(picture(3), format_for(".pfm")).data.split(b"\n", 3)
    assert header == [b"PF", b"40 24", b"-1.0"]
    assert np.allclose(np.frombuffer(floats, "<f4").reshape(24, 40, 3), ramp()[::-1] / 255)


def test_the_resolution_turns_with_the_pixels():
    written = write_image(picture(metadata=replace(METADATA, exif=exif(6)[6:])), format_for(".bmp"))
    assert opened(written.data).info["dpi"] == pytest.approx((127, 254), abs=0.1)


def test_samples_are_exact_though_a_profile_for_grey_is_dropped():
    written = write_image(Picture(ramp(1)[..., None], metadata=Metadata(icc_profile=ICC)), format_for(".ppm"))
    assert "ICC profile" in written.losses[0]
    assert written.exact
