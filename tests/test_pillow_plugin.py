import io
import re

import numpy as np
import pytest
from PIL import Image, ImageOps

import dctcodec
from dctcodec import codec
from dctcodec.container import Chunk, Container, read_container, write_container
from tests.files import ICC, XMP, close_to, exif, image_file, jpeg_file, opened, ramp

METADATA = {"icc_profile": ICC, "exif": exif(6), "xmp": XMP, "dpi": (300, 200)}


@pytest.fixture(autouse=True)
def _plugin():
    dctcodec.register_pillow()


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "CMYK", "I;16"])
def test_an_image_is_saved_and_opened_in_its_mode(tmp_path, mode):
    array = ramp(1, np.uint16) if mode == "I;16" else ramp(len(mode))
    Image.frombytes(mode, (40, 24), array.tobytes()).save(tmp_path / "a.dct", quality=80)
    assert dctcodec.info((tmp_path / "a.dct").read_bytes()).quality == 80
    with Image.open(tmp_path / "a.dct") as image:
        assert (image.format, image.mode) == ("DCT", mode)
        assert close_to(image, array)


def test_deep_colour_is_narrowed_as_pillow_does_with_other_formats():
    assert close_to(opened(dctcodec.encode(ramp(3, np.uint16))), ramp(3))


@pytest.mark.parametrize(
    "make", [lambda: image_file(ramp(), "DCT", **METADATA), lambda: dctcodec.pack_jpeg(jpeg_file(**METADATA))]
)
def test_opening_gives_the_metadata_and_decodes_nothing(monkeypatch, make):
    data = make()
    with monkeypatch.context() as patch:
        patch.delattr(codec, "decode_picture")
        patch.delattr(codec, "unpack_jpeg")
        image = opened(data)
        assert {key: image.info[key] for key in METADATA} == METADATA
    assert ImageOps.exif_transpose(image).size == image.size[::-1]


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"optimize": True}])
def test_a_packed_jpeg_opens_as_the_original_does(options):
    original = jpeg_file(exif=exif() + jpeg_file(1), **options)
    image, expected = opened(dctcodec.pack_jpeg(original)), opened(original)
    assert image.info == expected.info
    assert np.array_equal(image, expected)


def test_keywords_win_over_info():
    image = Image.fromarray(ramp())
    image.info.update(METADATA)
    saved = opened(image_file(image, "DCT", icc_profile=None, dpi=(72, 72)))
    assert saved.info == {"exif": exif(6), "xmp": XMP, "dpi": (72, 72)}
    assert opened(image_file(image, "DCT", strip=True)).info == {}


def test_lossless_wins_over_the_options_for_loss_as_with_webp(photo):
    exact = dctcodec.encode(photo, lossless=True)
    assert image_file(photo, "DCT", lossless=True, quality=0, subsampling="420", method=6) == exact
    assert image_file(photo, "DCT", lossless=None, quality=80) == dctcodec.encode(photo, quality=80)


def test_the_info_of_a_jpeg_given_as_keywords_brings_its_iptc():
    data = image_file(ramp(), "DCT", photoshop={0x0404: b"\x1c\2\5\0\4Ramp"})
    assert dctcodec.info(data).metadata == ("iptc",)


def test_verify_finds_damage_that_the_checksums_hide():
    good = dctcodec.pack_jpeg(jpeg_file())
    opened(good).verify()
    (chunk,) = read_container(good).chunks
    wrong_hash = Chunk(chunk.kind, bytes(4) + chunk.payload[4:])
    image = opened(write_container(Container(read_container(good).model, (wrong_hash,))))
    with pytest.raises(OSError, match="hash"):
        image.verify()


def test_the_examples_of_the_manual_run(testimages, tmp_path, monkeypatch):
    manual = (testimages.parent / "docs" / "python.md").read_text(encoding="utf-8")
    (tmp_path / "testimages").symlink_to(testimages)
    monkeypatch.chdir(tmp_path)
    for example in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        exec(example, {})
    assert (tmp_path / "chelsea.dct").exists()


def test_a_broken_file_raises_what_both_libraries_promise():
    with pytest.raises(OSError, match="cut short") as raised:
        Image.open(io.BytesIO(dctcodec.encode(ramp())[:-9]))
    assert isinstance(raised.value, dctcodec.Error)
