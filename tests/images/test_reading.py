import struct

import numpy as np
import pytest
from PIL import Image

from dctcodec import Damaged, LimitExceeded, Unsupported
from dctcodec.images import Metadata, read_image
from dctcodec.images.signatures import PNG
from dctcodec.images.writing import format_for, write_image
from tests.files import (
    ICC,
    XMP,
    exif,
    image_file,
    opened,
    png_chunk,
    ramp,
    raw_png,
    raw_profile,
    tiff_file,
    with_png_chunks,
)

FRAMES = [Image.new("RGB", (8, 8), colour) for colour in ("red", "lime", "blue")]


def psd_file(bits, channels, mode, resources=b""):
    header = b"8BPS\0\1" + struct.pack(">6xHIIHH", channels, 1, 2, bits, mode)
    return header + bytes(4) + len(resources).to_bytes(4) + resources + bytes(6) + bytes(range(40))


def test_the_rarer_forms_of_16_bit_tiff_look_right():
    grey, rgb = ramp(1, np.uint16), ramp(3, np.uint16)
    planar = tiff_file(np.moveaxis(rgb, 2, 0).copy(), photometric="rgb", planarconfig="separate")
    assert np.array_equal(read_image(planar).samples, rgb)
    assert np.array_equal(read_image(tiff_file(grey, photometric="miniswhite")).to_array(), 65535 - grey)
    premultiplied = np.full((2, 2, 4), [100, 200, 0, 13107], np.uint16)
    picture = read_image(tiff_file(premultiplied, photometric="rgb", extrasamples=["assocalpha"]))
    assert picture.to_array()[0, 0].tolist() == [500, 1000, 0, 13107]


@pytest.mark.parametrize(
    ("data", "expected", "maxval"),
    [
        (b"P6 1 1 65535\n\1\2\3\4\xff\xff", [[[258, 772, 65535]]], None),
        (b"P5\n# a comment\n2 1\n1023\n\0\0\3\xff", [[0, 65535]], 1023),
        (b"P5 3 1 15 \0\5\x0f", [[0, 85, 255]], 15),
        (b"P2 2 1 1000\n500 # half\n1000\n", [[32768, 65535]], 1000),
        (b"P3 1 1 255\n1 2 3", [[[1, 2, 3]]], None),
        (b"P2 2 1 255\n1 2\nwritten by hand, 2024\n", [[1, 2]], None),
        (b"P2 2 1 255\n1 2 3 4\0", [[1, 2]], None),
        (
            b"P7\nWIDTH 1\nHEIGHT 1\nDEPTH 2\nMAXVAL 3\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n\1\2",
            [[[85, 170]]],
            3,
        ),
    ],
)
def test_pnm_is_stretched_to_the_full_range(data, expected, maxval):
    picture = read_image(data)
    assert (picture.to_array().tolist(), picture.metadata.maxval) == (expected, maxval)


@pytest.mark.parametrize(
    ("mode", "format", "shown"),
    [
        *(
            ("1", "PNG", "L"),
            ("1", "PPM", "L"),
            ("P", "PNG", "RGB"),
            ("P", "BMP", "RGB"),
            ("P", "GIF", "RGB"),
        ),
        *(("L", "GIF", "L"), ("L", "BMP", "L"), ("RGB", "WEBP", "RGB"), ("RGB", "AVIF", "RGB")),
        *(("CMYK", "TIFF", "CMYK"), ("LAB", "TIFF", "RGB"), ("LA", "TGA", "LA")),
    ],
)
def test_other_forms_are_read_as_pillow_shows_them(mode, format, shown):
    data = image_file(Image.fromarray(ramp()).convert(mode), format)
    picture = read_image(data)
    assert picture.mode == shown
    assert np.array_equal(picture.to_array(), opened(data).convert(shown))


@pytest.mark.parametrize(
    ("depth", "colour_type", "row", "chunks", "alpha"),
    [
        (1, 0, b"\x40", {b"tRNS": b"\0\1"}, [255, 0]),
        (4, 0, b"\x37", {b"tRNS": b"\0\7"}, [255, 0]),
        (8, 0, b"\3\7", {b"tRNS": b"\0\7"}, [255, 0]),
        (16, 0, b"\1\3\1\7", {b"tRNS": b"\1\7"}, [65535, 0]),
        (8, 2, b"\1\2\3\1\2\4", {b"tRNS": b"\0\1\0\2\0\4"}, [255, 0]),
        (16, 2, bytes(11) + b"\1", {b"tRNS": bytes(5) + b"\1"}, [65535, 0]),
        (8, 3, b"\0\1", {b"PLTE": b"\1\2\3\4\5\6", b"tRNS": b"\x80"}, [128, 255]),
        (8, 3, b"\0\1", {b"PLTE": b"\1\1\1\4\4\4", b"tRNS": b"\x80\x20"}, [128, 32]),
    ],
)
def test_a_transparent_colour_becomes_exact_alpha(depth, colour_type, row, chunks, alpha):
    data = raw_png(2, 1, depth, colour_type, [row], *(png_chunk(*item) for item in chunks.items()))
    assert read_image(data).alpha.tolist() == [alpha]


@pytest.mark.parametrize("format", ["GIF", "PNG", "TIFF", "WEBP"])
def test_several_frames_need_a_choice(format):
    data = image_file(FRAMES[0], format, save_all=True, append_images=FRAMES[1:], lossless=True)
    with pytest.raises(Unsupported, match="3 frames or pages: choose one with --frame 0 to 2"):
        read_image(data)
    with pytest.raises(Unsupported, match="no frame 3"):
        read_image(data, frame=3)
    assert read_image(data, frame=2).samples[0, 0].tolist() == [0, 0, 255]


def test_a_camera_mpo_gives_its_main_image_and_says_so():
    picture = read_image(image_file(FRAMES[0], "MPO", save_all=True, append_images=FRAMES[1:]))
    assert picture.samples[0, 0, 0] > 250
    assert "--frame" in picture.omissions[0]


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (b"", Unsupported, "empty"),
        (b"Dear diary", Unsupported, "not an image"),
        (psd_file(16, 3, 3), Unsupported, "PSD.* with 16-bit samples"),
        (b"8BPS\0\2" + bytes(40), Unsupported, "PSB"),
        (b"v/1\1" + bytes(40), Unsupported, "OpenEXR"),
        (b"PF\n1 1\n-1.0\n" + bytes(12), Unsupported, "floating-point"),
        (b"\x59\xa6\x6a\x95" + bytes(200), Unsupported, "this Sun raster file is broken, or of a variant"),
        (image_file(ramp(), "BMP")[:30] + b"\5" + bytes(99), Damaged, "BMP compression"),
        (b"P2 2 1 255\n7 x 8", Damaged, "cut short"),
        (image_file(Image.new("F", (4, 4)), "TIFF"), Unsupported, "floating-point"),
        (tiff_file(np.zeros((4, 4, 3), np.float32), photometric="rgb"), Unsupported, "floating-point"),
        (image_file(ramp(), "TIFF", tiffinfo={50706: b"\1\4\0\0"}), Unsupported, "camera raw"),
        (image_file(ramp(), "EPS"), Unsupported, "EPS"),
        (image_file(ramp())[:-60], Damaged, "truncated"),
        (PNG + b"\0\0", Damaged, "header"),
        (b"II*\0\xff\xff\0\0", Damaged, "TIFF directory"),
        (b"P6 9 9 255\nabc", Damaged, "cut short"),
        (raw_png(20_000, 20_000, 8, 0, []), LimitExceeded, "max_pixels"),
        (raw_png(90_000, 90_000, 8, 0, []), LimitExceeded, "max_pixels"),
        (b"P5 20000 20000 255\n", LimitExceeded, "max_pixels"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_gets_a_message_with_the_cause(data, error, message):
    with pytest.raises(error, match=message):
        read_image(data)


def test_the_limit_of_pillow_is_set_aside_and_put_back(monkeypatch):
    data = image_file(ramp())
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read_image(data).size == (40, 24)
    assert Image.MAX_IMAGE_PIXELS == 10


@pytest.mark.parametrize("format", ["JPEG", "WEBP"])
def test_metadata_is_kept_as_it_came(format):
    metadata = read_image(image_file(ramp(), format, icc_profile=ICC, exif=exif(6), xmp=XMP)).metadata
    assert (metadata.icc_profile, metadata.exif, metadata.xmp) == (ICC, exif(6)[6:], XMP)


def test_a_tiff_without_metadata_gets_none_made_up():
    assert read_image(image_file(ramp(), "TIFF")).metadata == Metadata()


def test_png_text_under_the_names_that_pillow_uses_stays_text():
    chunks = [png_chunk(b"tEXt", key + b"\0<b>") for key in (b"dpi", b"icc_profile", b"xmp", b"comment")]
    assert read_image(with_png_chunks(image_file(ramp()), *chunks)).metadata.names() == ("tEXt",)


@pytest.mark.parametrize(
    "chunk",
    [
        raw_profile("exif", exif(6)),
        raw_profile("exif", exif(6)[6:]),
        raw_profile("APP1", exif(6)),
        raw_profile("xmp", b"<a tiff:Orientation = '6'/>"),
        png_chunk(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + b"<tiff:Orientation>6</tiff:Orientation>"),
        png_chunk(b"tEXt", b'XML:com.adobe.xmp\0<a tiff:Orientation="6"/>'),
    ],
    ids=range(6),
)
def test_an_orientation_in_text_or_in_xmp_counts(chunk):
    picture = read_image(with_png_chunks(image_file(ramp()), chunk))
    assert picture.metadata.png == ()
    assert np.array_equal(picture.stripped().samples, np.rot90(ramp(), -1))
    for extension in (".png", ".tif", ".bmp", ".ppm", ".webp", ".jxl"):
        back = read_image(write_image(picture, format_for(extension)).data)
        assert np.array_equal(back.upright().samples, np.rot90(ramp(), -1))


def test_a_broken_raw_profile_stays_text():
    chunk = png_chunk(b"tEXt", b"Raw profile type exif\0\nexif\n 2\nnot hex")
    assert read_image(with_png_chunks(image_file(ramp()), chunk)).metadata.names() == ("tEXt",)


def test_a_photoshop_file_keeps_its_metadata_and_names_its_other_channels():
    picture = read_image(psd_file(8, 2, 1, b"8BIM\4\x24\0\0\0\0\0\4<a/>"))
    assert (picture.to_array().tolist(), picture.metadata.xmp) == ([[0, 1]], b"<a/>")
    assert "alpha or spot channels" in picture.inexact


def test_the_profile_of_a_bmp_is_kept():
    header = struct.pack("<IiiHH40x4s52xII4x", 124, 1, 1, 1, 24, b"DEBM", 128, len(ICC))
    picture = read_image(b"BM" + struct.pack("<8xI", 138) + header + b"\3\2\1\0" + ICC)
    assert (picture.samples.tolist(), picture.metadata.icc_profile) == ([[[1, 2, 3]]], ICC)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (image_file(ramp(), "SGI", bpc=2), "16-bit samples are narrowed to 8"),
        (image_file(Image.fromarray(ramp()).convert("LAB"), "TIFF"), "Lab is converted to sRGB"),
        (image_file(ramp())[:-16] + bytes(4) + png_chunk(b"IEND", b""), "the pixels fail their checksum"),
        (b"P2 1 1 9 70000", "samples over the maximum of 9 are clipped"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_samples_that_are_not_those_of_the_source_say_why(data, reason):
    picture = read_image(data)
    assert (picture.inexact, picture.omissions) == (reason, (reason,))


def test_what_pillow_passes_over_in_small_formats_is_named():
    icon = image_file(Image.fromarray(ramp(size=(32, 32))), "ICO", sizes=[(16, 16), (32, 32)])
    assert read_image(icon).omissions == ("the icon's smaller sizes are left out",)
    gif = image_file(ramp(), "GIF")[:-1] + b"\x21\xff\x0bICCRGBG1012\1x\0;"
    assert read_image(gif).omissions == ("the ICC profile in the file is left out",)
    texture = bytearray(image_file(ramp(4), "DDS"))
    assert read_image(bytes(texture)).omissions == ()
    texture[92:108] = struct.pack("<4I", 1023, 1023 << 10, 1023 << 20, 3 << 30)
    assert read_image(bytes(texture)).inexact == "10-bit samples are narrowed to 8"


def test_the_spare_bit_of_a_16_bit_tga_is_not_alpha():
    header = struct.pack("<2xB9xHHB", 2, 1, 1, 16)
    assert read_image(header + b"\0\xff\xff").to_array().tolist() == [[[255, 255, 255]]]
    assert "alpha bit" in read_image(header + b"\1\xff\xff").inexact
