"""What a Pillow image brings to `encode` and `save`."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageOps, PngImagePlugin

import dctcodec
from dctcodec import pictures
from dctcodec.container import read_container
from dctcodec.images import read_image
from tests.files import (
    ICC,
    XMP,
    exif,
    image_file,
    opened,
    png_chunk,
    put,
    ramp,
    raw_png,
    raw_profile,
    tiff_file,
    with_png_chunks,
)

GPS, SECRET = 0x8825, "HiddenPlace"
TEXT = "Été".encode()
FORMATS = ["JPEG", "PNG", "TIFF", "WEBP", "AVIF", "DCT"]


@pytest.fixture(autouse=True)
def _plugin():
    dctcodec.register_pillow()


def kept(data):
    return pictures.read_metadata(read_container(data))


def located_exif():
    tags = Image.Exif()
    tags.load(exif())
    tags[0x013B], tags[GPS] = "#####", {1: "N", 18: SECRET}
    return tags.tobytes()


def located(format, **options):
    if format == "DCT":
        return image_file(opened(located("PNG")), "DCT")
    data = located_exif()
    if format == "PNG":  # which has checksums
        data = data.replace(b"#####", TEXT)
    return image_file(ramp(), format, exif=data, **options).replace(b"#####", TEXT)


def delete(tags):
    del tags[GPS]


def look_and_delete(tags):
    assert tags.get_ifd(GPS)[18] == SECRET
    tags.pop(GPS)


@pytest.mark.parametrize("edit", [delete, look_and_delete, lambda tags: tags.get_ifd(GPS).clear()])
@pytest.mark.parametrize("format", FORMATS)
def test_gps_that_was_deleted_is_gone_and_the_rest_stays(format, edit):
    image = opened(located(format))
    assert SECRET.encode() in kept(dctcodec.encode(opened(located(format)))).exif
    edit(image.getexif())
    for data in (
        dctcodec.encode(image),
        image_file(image, "DCT"),
        image_file(image, "DCT", exif=image.getexif()),
    ):
        assert SECRET.encode() not in kept(data).exif
        assert TEXT in kept(data).exif
        assert opened(data).getexif().get_ifd(0x8769) == {0x9003: "2024:05:06 07:08:09"}


def test_the_copies_of_deleted_gps_go_too():
    texts = [
        raw_profile("exif", located_exif()),
        png_chunk(b"tEXt", b"exif:GPSMapDatum\0" + SECRET.encode()),
        png_chunk(
            b"iTXt",
            b"XML:com.adobe.xmp" + bytes(5) + b'<a exif:GPSLatitude="1,2N"><exif:GPSX>1</exif:GPSX></a>',
        ),
    ]
    image = opened(with_png_chunks(image_file(ramp()), *texts))
    delete(image.getexif())
    metadata = kept(dctcodec.encode(image))
    assert (metadata.png, metadata.xmp) == ((), b"<a></a>")
    assert b"Maker" in metadata.exif
    assert SECRET.encode() not in metadata.exif


def test_exif_that_was_only_looked_at_keeps_every_byte():
    original = located_exif() + b"a thumbnail"
    image = opened(image_file(ramp(), "JPEG", exif=original, xmp=b'tiff:Orientation="1"'))
    assert image.getexif().get_ifd(GPS)
    assert kept(dctcodec.encode(image)).exif == original[6:]


def test_exif_that_was_taken_from_info_does_not_come_back():
    image = opened(located("JPEG"))
    assert image.getexif()
    del image.info["exif"]
    assert kept(dctcodec.encode(image)).exif == b""


def test_entries_that_were_set_are_saved():
    image = Image.fromarray(ramp())
    tags = image.getexif()
    tags[0x013B], tags[0x0112], tags[GPS] = "東京", 6, {2: (1.0, 2.0, 3.5)}
    data = dctcodec.encode(image)
    assert "東京".encode() in kept(data).exif
    assert (kept(data).orientation(), opened(data).getexif().get_ifd(GPS)) == (6, {2: (1, 2, 3.5)})


@pytest.mark.parametrize("format", FORMATS)
def test_an_image_that_was_turned_is_not_turned_again(format):
    image = opened(image_file(ramp(), format, exif=exif(6)))
    ImageOps.exif_transpose(image, in_place=True)
    assert dctcodec.decode(dctcodec.encode(image, strip=True)).shape == (40, 24, 3)


PNG_CHUNKS = [
    png_chunk(b"cICP", b"\x09\x10\0\1"),
    png_chunk(b"gAMA", b"\0\0\xb1\x8f"),
    png_chunk(b"pHYs", b"\0\0\0\2\0\0\0\1\0"),
    png_chunk(b"tIME", b"\7\xe8\1\2\3\4\5"),
    png_chunk(b"tEXt", b"Title\0Ramp"),
    raw_profile("exif", exif(6)),
]
TIFF_TAGS = [
    (274, "H", 1, 6),
    (315, "s", 0, TEXT),
    (33723, "I", 2, b"\x1c\2\x19\0\3cat"),
    (700, "B", len(XMP), XMP),
]
FILES = {
    "PNG": with_png_chunks(image_file(ramp(), icc_profile=ICC), *PNG_CHUNKS),
    "1-bit key": raw_png(2, 1, 1, 0, [b"\x40"], png_chunk(b"tRNS", b"\0\1")),
    "2-bit key": raw_png(2, 1, 2, 0, [b"\x60"], png_chunk(b"tRNS", b"\0\2")),
    "turned TIFF": tiff_file(ramp(), resolution=(200, 100), extratags=TIFF_TAGS, iccprofile=ICC),
    "plain TIFF": image_file(ramp(), "TIFF"),
    "located TIFF": located("TIFF"),
    "JPEG": located("JPEG", comment=b"a comment", icc_profile=ICC, dpi=(72, 96)),
}


@pytest.mark.filterwarnings("ignore:Metadata Warning")  # Pillow's, about IPTC
@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize("kind", FILES)
def test_a_pillow_image_brings_what_the_command_keeps(tmp_path, kind, loaded):
    expected = read_image(FILES[kind])
    with Image.open(put(tmp_path / "image", FILES[kind])) as image:
        if loaded:
            image.load()
        data = dctcodec.encode(image)
    assert replace(kept(data), png=set(kept(data).png)) == replace(
        expected.metadata, png=set(expected.metadata.png)
    )
    assert expected.alpha is None or np.array_equal(dctcodec.decode(data)[..., -1], expected.alpha)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda image: pickle.loads(pickle.dumps(image))])
@pytest.mark.parametrize("format", FORMATS)
def test_a_pickled_or_deep_copied_image_is_encoded(format, clone):
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Ramp")
    original = image_file(ramp(), format, icc_profile=ICC, pnginfo=text)
    assert dctcodec.encode(clone(opened(original))) == dctcodec.encode(opened(original))


def test_save_all_takes_one_frame_and_refuses_more():
    image = Image.fromarray(ramp())
    assert image_file(image, "DCT", save_all=True) == image_file(image, "DCT")
    animation = opened(image_file(image, "GIF", save_all=True, append_images=[image.rotate(90)]))
    for source, options in ((animation, {"save_all": True}), (image, {"append_images": [image]})):
        with pytest.raises(dctcodec.Unsupported, match="holds one frame, not 2"):
            image_file(source, "DCT", **options)
