import inspect
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import dctcodec
from dctcodec import jpeg
from dctcodec.container import Chunk, read_container, write_container
from tests.files import ICC, XMP, arithmetic_jpeg, close_to, exif, image_file, jpeg_file, opened, put, ramp

TINY = ramp(size=(8, 8))
SMALL_FILES = {
    "colour": lambda: dctcodec.encode(TINY, tune="jpeg"),
    "exact": lambda: dctcodec.encode(TINY, lossless=True),
    "grey, 16 bits, paper": lambda: dctcodec.encode(ramp(1, np.uint16, (8, 8)), model="paper"),
    "alpha and metadata": lambda: dctcodec.encode(opened(image_file(ramp(4, size=(4, 4)), exif=exif()))),
    "CMYK": lambda: dctcodec.encode(Image.fromarray(TINY).convert("CMYK")),
    "JPEG": lambda: dctcodec.pack_jpeg(image_file(TINY, "JPEG")),
    "stored JPEG": lambda: dctcodec.pack_jpeg(b"\xff\xd8\xff not understood"),
}


def with_chunk(data, chunk):
    container = read_container(data)
    return write_container(replace(container, chunks=(chunk, *container.chunks)))


def test_the_public_names_and_their_keywords_are_frozen():
    limits = {"max_pixels": 300_000_000, "workers": 1}
    lossy = {"quality": 75, "model": "standard", "tune": "visual", "subsampling": None, "strip": False}
    functions = [name for name in dctcodec.__all__ if inspect.isfunction(getattr(dctcodec, name))]
    assert {name: getattr(dctcodec, name).__kwdefaults__ for name in functions} == {
        "encode": {"lossless": False, **lossy, "target_size": None, "target_psnr": None, **limits},
        "decode": limits,
        "pack_jpeg": {"model": "standard", **limits},
        "unpack_jpeg": limits,
        "info": None,
        "register_pillow": None,
    }


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("channels", "mode"), [(1, "L"), (2, "LA"), (3, "RGB"), (4, "RGBA")])
def test_an_array_comes_back_with_its_shape_and_type_and_exact_alpha(channels, mode, dtype):
    array = ramp(channels, dtype)
    data = dctcodec.encode(array)
    decoded, found = dctcodec.decode(data), dctcodec.info(data)
    assert close_to(decoded, array)
    assert "A" not in mode or np.array_equal(decoded[..., -1], array[..., -1])
    assert (found.kind, found.width, found.height, found.size) == ("pixels", 40, 24, len(data))
    assert (found.mode, found.depth) == (mode, 8 * array.itemsize)


def test_the_memory_layout_of_an_array_does_not_matter():
    array = ramp(3, np.uint16)
    frozen = array.copy()
    frozen.flags.writeable = False
    for twin in (np.asfortranarray(array), array[::-1].copy()[::-1], array.astype(">u2"), frozen):
        assert dctcodec.encode(twin) == dctcodec.encode(array)


def test_a_cmyk_image_stays_cmyk():
    data = dctcodec.encode(Image.frombytes("CMYK", (40, 24), ramp(4).tobytes()))
    assert dctcodec.info(data).mode == "CMYK"
    assert close_to(dctcodec.decode(data), ramp(4))


def test_a_pillow_image_brings_its_metadata_unless_stripped():
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "Ramp")
    text.add_itxt("XML:com.adobe.xmp", XMP)
    text.add(b"gAMA", (45455).to_bytes(4))
    image = opened(image_file(ramp(), icc_profile=ICC, exif=exif(6), dpi=(300, 300), pnginfo=text))
    assert dctcodec.info(dctcodec.encode(image)).metadata == (
        "icc_profile",
        "exif",
        "xmp",
        "dpi",
        "gAMA",
        "tEXt",
    )
    stripped = dctcodec.info(dctcodec.encode(image, strip=True))
    assert (stripped.metadata, stripped.width, stripped.height) == ((), 24, 40)


def test_a_target_size_counts_alpha_and_metadata(photo):
    image = Image.fromarray(np.dstack([photo, ramp(1, size=photo.shape[:2])]))
    image.info["icc_profile"] = np.random.default_rng(0).bytes(1500)
    assert 4500 < len(dctcodec.encode(image, target_size=5000)) <= 5000


@pytest.mark.parametrize(
    ("image", "error", "message"),
    [
        (TINY / 255, dctcodec.Unsupported, "floating-point"),
        (Image.new("F", (4, 4)), dctcodec.Unsupported, "floating-point"),
        (Image.new("I", (4, 4), 70000), dctcodec.Unsupported, "outside 0 to 65535"),
        (Image.new("RGB", (0, 4)), dctcodec.Unsupported, "shape"),
        (TINY.astype(int), dctcodec.Unsupported, "int64"),
        (ramp(5), dctcodec.Unsupported, "shape"),
        (TINY[:0], dctcodec.Unsupported, "shape"),
        ("photo.png", TypeError, "not str"),
    ],
)
def test_what_is_not_an_image_is_refused_with_the_cause(image, error, message):
    with pytest.raises(error, match=message):
        dctcodec.encode(image)


def test_bad_arguments_are_value_errors_and_type_errors():
    with pytest.raises(ValueError, match="quality"):
        dctcodec.encode(TINY, quality=0)
    with pytest.raises(ValueError, match="workers"):
        dctcodec.encode(TINY, workers=0)
    with pytest.raises(ValueError, match="model"):
        dctcodec.pack_jpeg(jpeg_file(), model="best")
    for options in ({"quality": "80"}, {"workers": "2"}):
        with pytest.raises(TypeError, match="whole number"):
            dctcodec.encode(TINY, **options)
    with pytest.raises(TypeError, match="bytes of a file"):
        dctcodec.decode("photo.dct")


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_a_packed_jpeg_decodes_to_the_pixels_of_pillow(photo, mode):
    original = image_file(Image.fromarray(photo).convert(mode), "JPEG", exif=exif(6))
    packed = dctcodec.pack_jpeg(bytearray(original))
    assert dctcodec.unpack_jpeg(memoryview(packed)) == original
    assert np.array_equal(dctcodec.decode(packed), np.asarray(opened(original)))
    found = dctcodec.info(packed)
    assert (found.kind, found.mode, found.original_size, found.stored_reason) == (
        "jpeg",
        mode,
        len(original),
        None,
    )


def test_a_stored_jpeg_says_why():
    assert "arithmetic" in dctcodec.info(dctcodec.pack_jpeg(arithmetic_jpeg())).stored_reason


def test_a_jpeg_that_does_not_come_back_from_its_packing_is_stored_instead(monkeypatch):
    wrong = read_container(dctcodec.pack_jpeg(jpeg_file(1)))
    monkeypatch.setattr(jpeg, "pack", lambda *arguments: wrong)
    packed = dctcodec.pack_jpeg(jpeg_file(2))
    assert dctcodec.unpack_jpeg(packed) == jpeg_file(2)
    assert dctcodec.info(packed).stored_reason


def test_the_jpeg_functions_refuse_other_files():
    with pytest.raises(dctcodec.Unsupported, match="not a JPEG"):
        dctcodec.pack_jpeg(image_file(TINY))
    with pytest.raises(dctcodec.Unsupported, match="use decode"):
        dctcodec.unpack_jpeg(dctcodec.encode(TINY))


def test_a_jpeg_that_pillow_cannot_show_is_still_restored():
    cut = jpeg_file()[:-200]
    packed = dctcodec.pack_jpeg(cut)
    with pytest.raises(dctcodec.Unsupported, match="can be restored"):
        dctcodec.decode(packed)
    assert dctcodec.unpack_jpeg(packed) == cut


@pytest.mark.parametrize("kind", ["colour", "JPEG"])
def test_the_pixel_limit_is_exact(kind):
    data = SMALL_FILES[kind]()
    assert dctcodec.decode(data, max_pixels=64).shape == (8, 8, 3)
    with pytest.raises(dctcodec.LimitExceeded, match=r"\(max_pixels raises"):
        dctcodec.decode(data, max_pixels=63)


def test_a_jpeg_over_the_pixel_limit_is_stored_and_not_refused():
    packed = dctcodec.pack_jpeg(jpeg_file(), max_pixels=100)
    assert "limit" in dctcodec.info(packed).stored_reason
    assert dctcodec.unpack_jpeg(packed, max_pixels=100) == jpeg_file()


def test_the_limit_of_pillow_does_not_get_in_the_way(monkeypatch):
    packed = dctcodec.pack_jpeg(image_file(ramp(1, size=(400, 400)), "JPEG"), model="paper")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 70_000)
    assert dctcodec.decode(packed).shape == (400, 400)


@pytest.mark.parametrize("kind", ["colour", "JPEG"])
def test_unknown_chunks_are_skipped_if_lower_case_and_refused_if_not(kind):
    data = SMALL_FILES[kind]()
    assert np.array_equal(dctcodec.decode(with_chunk(data, Chunk("x", b"later"))), dctcodec.decode(data))
    for read in (dctcodec.decode, dctcodec.info):
        with pytest.raises(dctcodec.Unsupported, match="'X': it needs a newer"):
            read(with_chunk(data, Chunk("X", b"later")))


@pytest.mark.parametrize("kind", SMALL_FILES)
def test_every_truncation_and_every_flipped_bit_is_an_error(kind):
    data = SMALL_FILES[kind]()
    cuts = [data[:length] for length in range(len(data))]
    flips = [(int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    for damaged in cuts + flips:
        for read in (dctcodec.decode, dctcodec.unpack_jpeg, dctcodec.info):
            with pytest.raises(dctcodec.Error):
                read(damaged)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, dctcodec; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_png_in_and_out_loads_no_library_of_another_format(tmp_path):
    code = """
import sys
from dctcodec.images import read_image, writing
writing.write_image(read_image(sys.argv[1]), writing.PNG)
sys.exit(bool({"imagecodecs", "tifffile"} & sys.modules.keys()))
"""
    assert (
        subprocess.run([sys.executable, "-c", code, put(tmp_path / "a.png", image_file(TINY))]).returncode
        == 0
    )
