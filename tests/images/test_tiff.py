import io
import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from dctcodec import Damaged, LimitExceeded, Unsupported
from dctcodec.images import Metadata, Picture, read_image
from dctcodec.images.writing import PNG, TIFF, write_image
from tests.files import image_file, opened, ramp, tiff_file, turned

IPTC = b"\x1c\2\x19\0\7big cat"
TEXT = "© Atelier Été 東京".encode()
TURNED_XMP = b'<rdf:Description tiff:Orientation="6" dc:format="x"/>'


def pages(*layouts, **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, **options) as writer:
        for array, layout in layouts:
            writer.write(array, **layout)
    return file.getvalue()


def tags_in(data):
    """The type and the value of each tag of the first page."""
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        return {tag.code: (tag.dtype, tag.value) for tag in file.pages[0].tags}


def retagged(data, code, value):
    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as tiff:
        tiff.pages[0].tags[code].overwrite(value)
    return file.getvalue()


SMALL, REDUCED = ramp()[::4, ::4], {"subfiletype": 1}


@pytest.mark.parametrize(
    "layouts",
    [
        [(ramp(), {}), (SMALL, REDUCED)],
        [(SMALL, REDUCED), (ramp(), {})],
        [(ramp(), {"subifds": 2}), (ramp()[::2, ::2], REDUCED), (SMALL, REDUCED)],
        [(SMALL, {**REDUCED, "subifds": 1}), (ramp(), {})],
        [(ramp(), REDUCED), (SMALL, REDUCED)],
    ],
)
def test_thumbnails_and_pyramids_are_not_pages(layouts):
    picture = read_image(pages(*layouts))
    assert np.array_equal(picture.samples, ramp())
    assert picture.omissions == ()


def test_a_mask_and_a_second_picture_below_the_page_are_named():
    mask = {"subfiletype": 4, "photometric": "mask"}
    assert "transparency mask" in read_image(pages((ramp(), {}), (ramp(1) > 99, mask))).inexact
    assert "second picture" in read_image(pages((ramp(), {"subifds": 1}), (~ramp(), {}))).omissions[0]


def test_a_pyramid_that_is_not_marked_is_known_by_its_sizes():
    data = pages((ramp(), {}), (ramp()[::2, ::2], {}), (SMALL, {}))
    picture = read_image(data)
    assert (picture.size, "--frame" in picture.omissions[0]) == ((40, 24), True)
    assert read_image(data, frame=2).size == (10, 6)
    with pytest.raises(Unsupported, match="2 frames"):
        read_image(pages((ramp(), {}), (ramp()[:, :9], {})))


def test_frames_count_whole_pages():
    data = pages((ramp(), {}), (SMALL, REDUCED), (~ramp(), {}), (SMALL, REDUCED))
    assert np.array_equal(read_image(data, frame=1).samples, ~ramp())
    with pytest.raises(Unsupported, match="2 frames"):
        read_image(data)


def test_a_raw_file_does_not_pass_for_its_thumbnail():
    with pytest.raises(Unsupported, match="camera raw"):
        read_image(pages((SMALL, {**REDUCED, "subifds": 1}), (ramp(1, np.uint16), {"photometric": "cfa"})))


@pytest.mark.parametrize("dtype", [np.int8, np.int16])
def test_signed_samples_are_shifted_with_a_warning(dtype):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    picture = read_image(tiff_file(np.array([[low, -1, 0, high]], dtype)))
    assert picture.to_array().tolist() == [[0, high, high + 1, 2 * high + 1]]
    assert picture.omissions == (picture.inexact,) == (f"signed samples are shifted up by {-low}",)


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.uint32])
def test_a_wider_type_than_the_values_need_keeps_them(dtype):
    picture = read_image(tiff_file(np.array([[0, 7, 30000]], dtype)))
    assert (picture.to_array().tolist(), picture.inexact) == ([[0, 7, 30000]], None)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_cmyk_with_alpha_is_read_and_names_what_it_loses(dtype):
    array, options = (
        ramp(5, dtype),
        {"photometric": "separated", "planarconfig": "contig", "extrasamples": [2]},
    )
    picture = read_image(tiff_file(array, **options))
    assert picture.mode == "CMYK"
    assert np.array_equal(picture.samples, array[..., :4])
    assert "alpha" in picture.inexact
    array[..., 4] = picture.white
    assert read_image(tiff_file(array, **options)).omissions == ()


def test_alpha_is_found_behind_another_extra_channel():
    picture = read_image(tiff_file(ramp(5), photometric="rgb", planarconfig="contig", extrasamples=[0, 2]))
    assert np.array_equal(picture.to_array(), ramp(5)[..., [0, 1, 2, 4]])
    assert "extra channels" in picture.inexact


@pytest.mark.parametrize("way", range(1, 9))
def test_ycbcr_is_converted_and_turned_once(way):
    image = Image.fromarray(ramp()).convert("YCbCr")
    picture = read_image(image_file(image, "TIFF", tiffinfo={274: way}))
    assert np.abs(picture.samples - turned(ramp(), way).astype(int)).max() <= 3
    assert "YCbCr" in picture.inexact


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt"])
def test_a_fax_keeps_its_single_bit(compression):
    image = Image.fromarray(ramp(1)).convert("1")
    picture = read_image(image_file(image, "TIFF", compression=compression))
    assert picture.is_bilevel
    assert np.array_equal(picture.to_array() > 0, image)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tiff_file(ramp(3, np.uint16), photometric="cielab"), "16-bit Lab"),
        (tiff_file(ramp(), photometric="icclab"), "colour space ICCLAB"),
        (tiff_file(np.array([[0, 1 << 31]], np.uint32)), "32-bit samples"),
        (tiff_file(np.zeros((4, 4), np.complex64)), "complex"),
        (tiff_file(np.zeros((2, 16, 16), np.uint8), volumetric=True, tile=(16, 16)), "volume of 2 slices"),
        (tiff_file(ramp(4), photometric="separated", extratags=[(332, "H", 1, 2)]), "inks other than CMYK"),
        (retagged(tiff_file(ramp()), 259, 34661), "compression JBIG"),
        (retagged(tiff_file(ramp()), 258, (5, 6, 5)), "different depths"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_variant_that_is_not_read_is_named(data, message):
    with pytest.raises(Unsupported, match=message):
        read_image(data)


@pytest.mark.parametrize("options", [{}, {"compression": "zlib"}, {"tile": (16, 16)}])
def test_missing_pixels_are_not_made_up(options):
    data = tiff_file(ramp(), rowsperstrip=4, **options)
    # A cut at the end of a row leaves what could pass for a smaller strip or tile.
    cuts = [data[:-count] for count in (40, 120, 240, 576, len(data) // 2)]
    for broken in (*cuts, retagged(data, 257, 90)):
        with pytest.raises(Damaged):
            read_image(broken)


@pytest.mark.parametrize("mode", ["RGB", "YCbCr"])
def test_jpeg_planes_give_their_colours(mode):
    planes = np.moveaxis(np.asarray(Image.fromarray(ramp()).convert(mode)), 2, 0)
    streams = [imagecodecs.jpeg8_encode(np.ascontiguousarray(plane), 100) for plane in planes]
    options = {"photometric": mode, "planarconfig": "separate", "compression": "jpeg", "subsampling": (1, 1)}
    tifffile.imwrite(file := io.BytesIO(), iter(streams), shape=planes.shape, dtype="u1", **options)
    assert np.abs(read_image(file.getvalue()).samples.astype(int) - ramp()).max() <= 6


def test_a_huge_tile_is_refused_before_its_memory_is_taken():
    data = retagged(retagged(tiff_file(ramp(), tile=(16, 16)), 322, 1 << 15), 323, 1 << 15)
    with pytest.raises(LimitExceeded):
        read_image(data)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("tag", [(274, "H", 1, 6), (700, "B", len(TURNED_XMP), TURNED_XMP)])
def test_the_resolution_turns_with_the_pixels(tag, dtype):
    picture = read_image(tiff_file(ramp(3, dtype), resolution=(200, 100), extratags=[tag])).upright()
    assert (picture.size, picture.metadata.dpi, picture.metadata.orientation()) == ((24, 40), (100, 200), 1)


@pytest.mark.parametrize(
    "options", [{"byteorder": "<"}, {"byteorder": ">"}, {"byteorder": ">", "bigtiff": True}]
)
def test_each_entry_keeps_its_type_and_bytes(options):
    tags = [
        (33432, "s", 0, TEXT),
        (18246, "I", 1, 5),
        (40091, "B", 4, b"a\0\0\0"),
        (65000, "s", 0, b"private"),
    ]
    source = tiff_file(ramp(), extratags=[*tags, (33723, "I", 3, IPTC)], **options)
    picture = read_image(source)
    assert (picture.metadata.iptc, picture.omissions) == (IPTC, ())
    before, after = tags_in(source), tags_in(write_image(picture, TIFF).data)
    for code in (33432, 18246, 40091, 65000, 33723):
        assert after[code] == before[code]
    assert TEXT in opened(write_image(picture, PNG).data).info["exif"]


def test_exif_directories_pass_through_a_tiff_unchanged():
    tags = Image.Exif()
    tags[0x8769] = {0xA434: "#" * len(TEXT), 0x9286: b"UNICODE\0\0a", 0xA005: {1: "R98"}}
    tags[0x8825] = {0: b"\2\3\0\0", 2: (1.0, 2.0, 3.5)}
    original = tags.tobytes()[6:].replace(b"#" * len(TEXT), TEXT)
    written = write_image(Picture(ramp(), metadata=Metadata(exif=original)), TIFF).data
    assert tags_in(written)[0x8769][1]["LensModel"] == TEXT.decode()
    back = Image.Exif()
    back.load(read_image(written).metadata.exif)
    tags.load(original)
    assert back.get_ifd(0x8825) == tags.get_ifd(0x8825)
    assert back.get_ifd(0xA005) == {1: "R98"}
    assert back.get_ifd(0x8769)[0x9286] == b"UNICODE\0\0a"


def test_tags_that_are_left_out_are_named():
    tags = [(33550, "d", 3, (1, 1, 0)), (34735, "H", 4, (1, 1, 0, 0)), (65001, "I", 1, 8)]
    assert read_image(tiff_file(ramp(), extratags=tags)).omissions == (
        "tags of the TIFF are left out: GeoTIFF, 65001",
    )


def test_a_broken_exif_pointer_costs_only_that_directory():
    data = image_file(ramp(), "TIFF", tiffinfo={271: "Maker", 65000: 1 << 30})
    picture = read_image(data.replace(struct.pack("<HH", 65000, 4), struct.pack("<HH", 0x8769, 4)))
    assert b"Maker" in picture.metadata.exif
    assert "ExifOffset" in picture.omissions[0]


def test_the_shape_that_tifffile_noted_is_not_carried_into_another_layout():
    planar = pages((np.moveaxis(ramp(), 2, 0), {"photometric": "rgb", "planarconfig": "separate"}))
    written = write_image(read_image(planar), TIFF).data
    assert np.array_equal(tifffile.imread(io.BytesIO(written)), ramp())


def test_a_tiff_without_dpi_has_the_resolution_tags_and_still_no_dpi():
    picture = Picture(ramp())
    data = write_image(picture, TIFF).data
    assert [tags_in(data)[code][1] for code in (282, 283, 296)] == [(1, 1), (1, 1), 1]
    assert read_image(data).metadata == Metadata()
    with_dpi = write_image(replace(picture, metadata=Metadata(dpi=(300, 72.5))), TIFF).data
    assert opened(with_dpi).info["dpi"] == (300, 72.5)
