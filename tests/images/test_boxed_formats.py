"""AVIF, HEIC, JPEG 2000 and JPEG XL."""

import struct
import sys
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import dctcodec
from dctcodec import LimitExceeded, Unsupported
from dctcodec.images import Metadata, Picture, boxes, cicp, heif, jxl_header, read_image
from dctcodec.images.writing import PNG, format_for, write_image
from tests.files import (
    VIDEO,
    XMP,
    close_to,
    exif,
    heic_file,
    image_file,
    jpeg_file,
    opened,
    put,
    ramp,
    values,
)

PQ, HLG, P3 = (9, 16), (9, 18), (12, 13)


def with_codes(data, codes):
    start = data.index(b"colrnclx") + 8
    return data[:start] + struct.pack(">HH", *codes) + data[start + 4 :]


def avif_file(bits=10, array=None):
    array = values(3, bits) if array is None else array
    return bytes(imagecodecs.avif_encode(array, 90, bitspersample=bits, speed=10))


def full_box(kind, payload):
    return boxes.make(kind, bytes(4) + payload)


def heif_boxes(items, references=()):
    """`items` are pairs of a type and properties, numbered from 1. The first is the primary one."""
    listed, entries, links = [], b"", b""
    for number, (kind, properties) in enumerate(items, 1):
        entries += boxes.make(b"infe", b"\2\0\0\0" + struct.pack(">HH4s", number, 0, kind))
        first = len(listed) + 1
        listed += [boxes.make(*each) for each in properties]
        links += struct.pack(">HB", number, len(properties)) + bytes(range(first, len(listed) + 1))
    properties = boxes.make(b"ipco", b"".join(listed)) + full_box(b"ipma", len(items).to_bytes(4) + links)
    pointers = b"".join(
        boxes.make(kind, struct.pack(">3H", source, 1, to)) for kind, source, to in references
    )
    content = full_box(b"pitm", b"\0\1") + full_box(b"iinf", len(items).to_bytes(2) + entries)
    return full_box(b"meta", content + full_box(b"iref", pointers) + boxes.make(b"iprp", properties))


def jp2_file(array, *header, bits=None, others=b""):
    array = np.atleast_3d(array)
    stream = imagecodecs.jpeg2k_encode(array, codecformat="j2k", reversible=True, bitspersample=bits)
    size = boxes.make(b"ihdr", struct.pack(">IIH4B", *array.shape, (bits or 8 * array.itemsize) - 1, 7, 0, 0))
    start = boxes.make(b"jP  ", b"\r\n\x87\n") + boxes.make(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    content = size + b"".join(boxes.make(*box) for box in header)
    return start + boxes.make(b"jp2h", content) + others + boxes.make(b"jp2c", bytes(stream))


def space(number):
    return b"colr", struct.pack(">B2xI", 1, number)


def heic_with_colour_box():
    """Older versions of pillow-heif write one only if they are given codes."""
    return heic_file(values(3, 10), 10, color_primaries=9)


@pytest.mark.parametrize("codes", [PQ, HLG, P3])
@pytest.mark.parametrize("make", [lambda: avif_file(8), avif_file, heic_with_colour_box])
def test_a_colour_space_given_by_codes_becomes_cicp(make, codes):
    written = write_image(read_image(with_codes(make(), codes)), PNG)
    assert b"cICP" + bytes([*codes, 0, 1]) in written.data


@pytest.mark.parametrize("codes", [(1, 13), (2, 2)])
def test_srgb_and_unspecified_codes_stay_untagged(codes):
    assert read_image(with_codes(avif_file(), codes)).metadata == Metadata()


def test_a_profile_overrides_the_codes_unless_they_say_hdr():
    assert cicp.chunks(*P3, has_profile=True) == ()
    assert cicp.chunks(*PQ, has_profile=True) == cicp.chunks(*PQ)


def test_the_codes_of_an_avif_come_through_pillow_too(tmp_path):
    dctcodec.register_pillow()
    data = with_codes(avif_file(), PQ)
    first = dctcodec.encode(opened(data))
    with Image.open(put(tmp_path / "a.avif", data)) as image:
        second = image_file(image, "DCT")
    for result in (first, second, image_file(opened(first).resize((9, 9)), "DCT")):
        assert opened(result).info["cicp"] == bytes([*PQ, 0, 1])
    assert dctcodec.info(image_file(opened(first), "DCT", cicp=None)).metadata == ()


def test_the_codes_that_pillow_heif_gives_are_kept():
    image = Image.fromarray(ramp())
    image.info["nclx_profile"] = {"color_primaries": 12, "transfer_characteristics": 13}
    assert dctcodec.info(dctcodec.encode(image)).metadata == ("cICP",)


def test_a_grid_takes_its_depth_colours_and_light_levels_from_its_tiles():
    display = struct.pack(">8H2I", 3, 4, 5, 6, 1, 2, 7, 8, 9, 10)
    tile = [(b"av1C", b"\x81\0\x60\0"), (b"colr", b"nclx\0\x09\0\x10\0\x09\x80"), (b"mdcv", display)]
    found = heif.describe(
        heif_boxes([(b"grid", [(b"clli", b"\0\2\0\1")]), (b"av01", tile)], [(b"dimg", 1, 2)])
    )
    assert (found.av1_bits, found.pictures, found.extras) == (12, 1, ())
    assert {chunk.kind: chunk.data for chunk in found.colour} == {
        b"cICP": b"\x09\x10\0\1",
        b"mDCV": struct.pack(">8H2I", *range(1, 11)),
        b"cLLI": struct.pack(">2I", 20000, 10000),
    }


@pytest.mark.parametrize(
    ("role", "names"),
    [
        (b"urn:mpeg:hevc:2015:auxid:1", ()),
        (b"urn:mpeg:hevc:2015:auxid:2", ("a depth map",)),
        (b"urn:mpeg:mpegB:cicp:systems:auxiliary:depth", ("a depth map",)),
        (b"urn:com:apple:photo:2020:aux:hdrgainmap", ("a gain map",)),
        (b"urn:com:apple:photo:2018:aux:portraiteffectsmatte", ("a matte or other auxiliary image",)),
    ],
)
def test_auxiliary_images_are_named(role, names):
    items = [(b"hvc1", []), (b"hvc1", [(b"auxC", bytes(4) + role + b"\0")])]
    found = heif.describe(heif_boxes(items, [(b"auxl", 2, 1)]))
    assert (found.extras, found.pictures) == (names, 1)


def test_a_standard_gain_map_is_no_second_picture_and_a_thumbnail_is_neither():
    items = [(b"av01", []), (b"av01", []), (b"tmap", []), (b"av01", [])]
    found = heif.describe(heif_boxes(items, [(b"dimg", 3, 1), (b"dimg", 3, 2), (b"thmb", 4, 1)]))
    assert (found.extras, found.pictures) == (("a gain map",), 1)
    assert heif.describe(heif_boxes(items[:2])).pictures == 2


@pytest.mark.parametrize("trailer", [boxes.make(b"mpvd", VIDEO), VIDEO])
@pytest.mark.parametrize("make", [avif_file, lambda: heic_file(ramp(), 8)])
def test_the_video_of_a_motion_photo_is_named(make, trailer):
    assert read_image(make() + trailer).omissions == ("a video in the file is left out",)


def test_heic_without_its_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(Unsupported, match="HEIC needs a reader: pip install pillow-heif"):
        read_image(b"\0\0\0\x18ftypheic" + bytes(40))


def test_a_frame_of_a_deep_avif_sequence_is_read():
    data = avif_file(10, np.stack([np.full((16, 16, 3), level, np.uint16) for level in (0, 1023, 0)]))
    assert read_image(data, frame=1).samples.min() > 65000
    with pytest.raises(Unsupported, match="3 frames"):
        read_image(data)


def test_the_clean_aperture_of_an_avif_is_applied(monkeypatch):
    data = avif_file()
    whole, found = read_image(data), replace(heif.describe(data), aperture=(30, 1, 20, 1, -5, 1, 1, 1))
    monkeypatch.setattr(heif, "describe", lambda data: found)
    assert np.array_equal(read_image(data).samples, whole.samples[3:23, :30])


def test_jpeg_2000_keeps_its_samples_under_a_profile_and_its_metadata():
    profile = bytes(imagecodecs.cms_profile("adobergb"))
    uuids = boxes.make(b"uuid", b"JpgTiffExif->JP2" + exif(6)[6:])
    uuids += boxes.make(b"uuid", bytes.fromhex("be7acfcb97a942e89c71999491e3afac") + XMP)
    picture = read_image(jp2_file(ramp(3, np.uint16), (b"colr", b"\2\0\0" + profile), others=uuids))
    assert np.array_equal(picture.samples, ramp(3, np.uint16))
    assert (picture.metadata.icc_profile, picture.metadata.xmp, picture.omissions) == (profile, XMP, ())
    assert picture.metadata.orientation() == 6


def test_the_rarer_forms_of_jpeg_2000_look_right():
    assert read_image(jp2_file(ramp(4), space(12))).mode == "CMYK"
    signed = read_image(jp2_file(np.array([[-2048, -1, 2047]], np.int16), space(17), bits=12))
    assert (signed.to_array().tolist(), "signed" in signed.inexact) == ([[0, 32759, 65535]], True)
    palette = (b"pclr", b"\0\2\3\7\7\7" + bytes([1, 2, 3, 4, 5, 6]))
    mapping = (b"cmap", b"".join(struct.pack(">HBB", 0, 1, column) for column in range(3)))
    indexed = read_image(jp2_file(np.array([[1, 0]], np.uint8), space(16), palette, mapping))
    assert indexed.samples.tolist() == [[[4, 5, 6], [1, 2, 3]]]
    roles = (b"cdef", struct.pack(">7H", 2, 0, 0, 1, 1, 2, 0))
    premultiplied = read_image(jp2_file(np.full((2, 2, 2), [10, 51], np.uint8), space(17), roles))
    assert premultiplied.to_array()[0, 0].tolist() == [50, 51]
    assert "extra channels" in read_image(jp2_file(ramp(3), space(17))).inexact


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (jp2_file(ramp(), space(14)), "colour space Lab"),
        (jp2_file(ramp(1).astype(np.uint32), space(17), bits=20), "20-bit samples"),
        (bytes(imagecodecs.jpegxl_encode(ramp().astype(np.float32))), "floating-point"),
        (bytes(imagecodecs.jpegxl_encode(np.stack([ramp(), ramp()]))), "animation"),
        (
            bytes(imagecodecs.jpegxl_encode(np.stack([ramp(1)] * 6), planar=True, photometric="gray")),
            "channels",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_variant_that_is_not_read_is_named(data, message):
    with pytest.raises(Unsupported, match=message):
        read_image(data)


@pytest.mark.parametrize("extension", [".avif", ".j2k", ".jp2", ".jxl"])
def test_the_pixel_limit_is_exact(extension):
    data = write_image(Picture(ramp(3, np.uint16)), format_for(extension)).data
    assert read_image(data, max_pixels=960).size == (40, 24)
    with pytest.raises(LimitExceeded):
        read_image(data, max_pixels=959)


@pytest.mark.parametrize("size", [(8, 8), (16, 24), (90, 160), (600, 9), (3, 9000)])
def test_the_size_of_a_jpeg_xl_is_read_in_each_of_its_forms(size):
    header = jxl_header.read_header(bytes(imagecodecs.jpegxl_encode(np.zeros(size, np.uint8), effort=1)))
    assert (header.height, header.width) == size


def test_a_recompressed_jpeg_in_jpeg_xl_keeps_its_profile_and_is_turned_once():
    profile = bytes(imagecodecs.cms_profile("adobergb"))[:-1] + b"\1"
    original = jpeg_file(exif=exif(6), icc_profile=profile, xmp=XMP)
    picture = read_image(bytes(imagecodecs.jpegxl_encode_jpeg(original)))
    assert close_to(picture.samples, np.rot90(opened(original), -1))
    assert (picture.metadata.icc_profile, picture.metadata.xmp, picture.omissions) == (profile, XMP, ())
    assert (picture.metadata.orientation(), b"Maker" in picture.metadata.exif) == (1, True)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("extension", "codec"), [(".jp2", "jpeg2k"), (".j2k", "jpeg2k"), (".jxl", "jpegxl")])
def test_jpeg_2000_and_jpeg_xl_are_written_without_loss(extension, codec, channels, dtype):
    array = ramp(channels, dtype)
    written = write_image(Picture.from_array(array), format_for(extension))
    assert written.losses == ()
    assert written.data.startswith(b"\xff\x4f") == (extension == ".j2k")
    assert np.array_equal(getattr(imagecodecs, codec + "_decode")(written.data), array)
    back = read_image(written.data)
    assert np.array_equal(back.to_array(), array)
    assert back.metadata.png == ()


@pytest.mark.parametrize("codes", [PQ, HLG, P3])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("extension", [".avif", ".jxl"])
def test_depth_and_codes_are_written(extension, dtype, codes):
    picture = Picture(ramp(3, dtype), metadata=Metadata(png=cicp.chunks(*codes)))
    back = read_image(write_image(picture, format_for(extension)).data)
    assert back.metadata == picture.metadata
    assert close_to(back.samples, picture.samples)


def test_avif_gives_up_depth_for_metadata_unless_it_is_hdr():
    picture = Picture(ramp(3, np.uint16), metadata=Metadata(xmp=XMP))
    plain = write_image(picture, format_for(".avif"))
    assert (read_image(plain.data).metadata.xmp, "narrowed to 8" in plain.losses[1]) == (XMP, True)
    hdr = write_image(replace(picture, metadata=Metadata(xmp=XMP, png=cicp.chunks(*PQ))), format_for(".avif"))
    assert (read_image(hdr.data).bits, hdr.losses[1]) == (12, "not written to AVIF: XMP")
