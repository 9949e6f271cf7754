import numpy as np
import pytest
from PIL import Image

import dctcodec
from dctcodec.images import read_image
from tests.files import VIDEO, exif, image_file, jpeg_file, opened, put, ramp

KINDS = [{}, {"progressive": True}, {"restart_marker_blocks": 2}]
NOISE = np.random.default_rng(0).bytes(3000)


def with_segment(jpeg, marker, payload):
    return jpeg[:2] + bytes([0xFF, marker]) + (len(payload) + 2).to_bytes(2) + payload + jpeg[2:]


@pytest.mark.parametrize("trailer", [b"", bytes(50), b"some text", NOISE, VIDEO, jpeg_file(1)], ids=len)
@pytest.mark.parametrize("options", KINDS)
def test_a_jpeg_that_lacks_only_its_end_marker_gives_its_pixels(options, trailer):
    whole = jpeg_file(**options)
    data = whole[:-2] + trailer
    picture = read_image(data)
    assert np.array_equal(picture.samples, opened(whole))
    assert "no end marker" in picture.omissions[0]
    assert np.array_equal(dctcodec.decode(dctcodec.pack_jpeg(data, model="paper")), opened(whole))


def test_the_commands_warn_of_the_missing_marker_and_restore_it_as_it_was(run):
    original = put("a.jpg", jpeg_file()[:-2]).read_bytes()
    assert "warning: the JPEG has no end marker" in run("encode", "a.jpg", "--lossy", "-o", "b.dct").err
    run("encode", "a.jpg")
    assert "warning: the JPEG has no end marker" in run("decode", "a.jpg.dct", "-o", "a.png").err
    assert run("decode", "a.jpg.dct", "-o", "-").out == original


@pytest.mark.parametrize("options", KINDS)
def test_a_jpeg_that_lacks_pixels_is_not_taken_for_whole(options):
    whole = jpeg_file(**options)
    for length in (len(whole) - 9, whole.rindex(b"\xff\xda"), len(whole) // 2):
        with pytest.raises(dctcodec.Damaged):
            read_image(whole[:length])


GAIN_MAP = jpeg_file(1, xmp=b'xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"')
EXTENSION = b"http://ns.adobe.com/xmp/extension/\0" + bytes(40)


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (jpeg_file(exif=exif() + jpeg_file(1)) + bytes(99), []),
        (jpeg_file() + VIDEO + jpeg_file(1), ["a video"]),
        (jpeg_file() + b"MotionPhoto_Data" + VIDEO, ["a video"]),
        (jpeg_file() + GAIN_MAP, ["a gain map"]),
        (jpeg_file() + GAIN_MAP + VIDEO, ["a gain map", "a video"]),
        (jpeg_file(xmp=b'Item:Semantic="Depth"') + jpeg_file(1), ["a depth map"]),
        (with_segment(jpeg_file(), 0xE1, EXTENSION + b'GDepth:Data="AAAA"'), ["a depth map"]),
        (with_segment(jpeg_file(), 0xE1, EXTENSION + b"more"), ["extended XMP"]),
        (with_segment(jpeg_file(), 0xE7, bytes(20_000)), ["vendor data of 20,000 bytes"]),
        (jpeg_file(progressive=True) + jpeg_file(1), ["a second picture"]),
        (jpeg_file() + b"PK\3\4 and so on", ["a trailer of 14 bytes"]),
        (image_file(ramp()) + VIDEO, ["a video"]),
    ],
    ids=lambda value: ", ".join(value) if isinstance(value, list) else "",
)
def test_what_rides_along_is_named(data, names):
    assert list(read_image(data).omissions) == [f"{name} in the file is left out" for name in names]


def test_the_second_picture_of_an_mpo_can_be_chosen():
    data = image_file(ramp(), "MPO", save_all=True, append_images=[Image.new("RGB", (8, 8))])
    assert read_image(data).omissions == ("a second picture in the file is left out; --frame chooses it",)
    assert read_image(data, frame=1).size == (8, 8)


def test_a_variant_whose_pixels_pillow_cannot_read_is_named():
    with pytest.raises(dctcodec.Unsupported, match="12-bit samples"):
        read_image(jpeg_file().replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"))
