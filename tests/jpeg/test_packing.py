import lzma
import zlib

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from dctcodec import jpeg
from dctcodec.jpeg import JpegInfo, Reason
from dctcodec.jpeg.parts import Literal
from dctcodec.jpeg.reasons import EXPLANATIONS
from dctcodec.limits import MAX_PIXELS
from tests.jpeg.samples import BUILDERS, DQT, SOS, insert, noise, picture, sample, saved, with_exif
from tests.jpeg.support import MODEL, rebuilt, recipe_of, round_trip, size
from tests.jpeg.writer import SOI, Drawing, Pass, progression, segment, write
from tests.planes import MODELS


@pytest.mark.parametrize("kind", BUILDERS)
def test_every_kind_is_modelled_and_comes_back_exactly(kind):
    container = round_trip(sample(kind))
    assert jpeg.describe(container).stored_reason is None
    assert size(container) < len(sample(kind))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_restores_a_photo_and_its_thumbnail(model):
    container = jpeg.pack(sample("thumbnail"), model)
    assert container.model == model
    assert jpeg.unpack(container, MAX_PIXELS) == sample("thumbnail")


@pytest.mark.parametrize("kind", ["baseline", "optimized", "progressive", "grey", "444", "422"])
def test_a_plain_libjpeg_file_needs_a_recipe_of_a_dozen_bytes(kind):
    container = round_trip(sample(kind))
    fingerprint_bytes = 10
    assert len(container.chunks[0].payload) - len(recipe_of(container).coefficients) - fingerprint_bytes <= 13


@pytest.mark.parametrize(("width", "height"), [(1, 1), (1, 300), (300, 1), (8, 8), (17, 33)])
@pytest.mark.parametrize("progressive", [False, True])
def test_any_size_is_modelled(width, height, progressive):
    info = jpeg.describe(round_trip(saved(image=picture(width, height), progressive=progressive)))
    assert (info.width, info.height, info.stored_reason) == (width, height, None)


@pytest.mark.parametrize("kind", ["baseline", "progressive with restarts"])
def test_a_file_cut_anywhere_comes_back(kind):
    original = sample(kind)
    for length in range(0, len(original), 61):
        round_trip(original[:length])


def test_a_trailer_of_megabytes_is_kept_beside_a_modelled_photo():
    video = noise(2_500_000) + b"moov" * 50_000
    container = round_trip(sample("baseline") + video)
    assert jpeg.describe(container).stored_reason is None
    assert size(container) < len(video) - 150_000


def test_a_large_profile_is_compressed():
    profile = np.cumsum(np.random.default_rng(0).integers(0, 3, 80_000)).astype(">u2").tobytes()
    assert size(round_trip(saved(icc_profile=profile))) < len(zlib.compress(profile, 9))


def test_images_inside_images_are_each_modelled():
    gain_map = with_exif(saved("L"), saved(quality=30))
    original = with_exif(saved(), saved(quality=50)) + gain_map + saved(progressive=True)
    container = round_trip(original)
    assert jpeg.describe(container).embedded == 4
    assert size(container) < 0.85 * len(lzma.compress(original))


def test_the_second_picture_of_an_mpo_is_modelled():
    assert jpeg.describe(round_trip(sample("MPF"))).embedded == 1


def test_a_preview_that_is_split_over_segments_comes_back():
    preview = saved(quality=90)
    pieces = b"".join(segment(0xE2, b"FPXR\0" + preview[at : at + 900]) for at in range(0, len(preview), 900))
    assert jpeg.describe(round_trip(insert(saved(), DQT, pieces))).stored_reason is None


def tiled():
    """Its bits repeat exactly, which deflate sees and a model of neighbours does not."""
    tile = np.frombuffer(noise(256), np.uint8).reshape(16, 16)
    return saved("L", Image.fromarray(np.tile(tile, (12, 12))), quality=95)


def test_an_embedded_image_that_does_not_pay_stays_bytes():
    container = round_trip(saved() + tiled())
    assert jpeg.describe(container).embedded == 0
    assert recipe_of(container).parts[-1] == Literal(tiled())


def test_noise_at_quality_100_grows_by_64_bytes_at_most():
    image = Image.frombytes("RGB", (64, 64), noise(64 * 64 * 3))
    original = saved(image=image, quality=100, subsampling=0, optimize=True)
    assert size(round_trip(original)) <= len(original) + 64


@pytest.mark.parametrize("script", [None, progression()])
@pytest.mark.parametrize("extreme", [1023, 16383, 32767])
def test_coefficients_at_the_ends_of_their_range_come_back(script, extreme):
    drawing = Drawing(width=32, height=32, depth=12)
    for plane in drawing.planes:
        plane[1::2, :, 1::7] = np.random.default_rng(0).choice(
            [-extreme, extreme], plane[1::2, :, 1::7].shape
        )
        plane[..., 0] = extreme
    original = write(drawing, script)
    assert rebuilt(original) == original
    round_trip(original)


def with_marker(marker):
    return sample("baseline").replace(b"\xff\xc0", bytes([0xFF, marker]))


def with_frame(start):
    return sample("baseline").replace(bytes.fromhex("08 0038 0058"), bytes.fromhex(start))


STORED = {
    "empty": (bytes, Reason.NOT_JPEG),
    "noise": (lambda: noise(5000), Reason.NOT_JPEG),
    "only a signature": (lambda: SOI, Reason.NO_DATA),
    "arithmetic": (lambda: with_marker(0xC9), Reason.ARITHMETIC),
    "progressive arithmetic": (lambda: with_marker(0xCA), Reason.ARITHMETIC),
    "lossless": (lambda: imagecodecs.jpeg8_encode(np.asarray(picture()), lossless=True), Reason.LOSSLESS),
    "hierarchical": (lambda: with_marker(0xC5), Reason.HIERARCHICAL),
    "JPEG-LS": (lambda: with_marker(0xF7), Reason.BAD_FRAME),
    "height left to DNL": (lambda: with_frame("08 0000 0058"), Reason.BAD_FRAME),
    "nine bits": (lambda: with_frame("09 0038 0058"), Reason.BAD_FRAME),
    "five components": (lambda: write(Drawing(((1, 1),) * 5), [Pass((0,))]), Reason.BAD_FRAME),
    "too many pixels": (lambda: with_frame("08 ffff ffff"), Reason.OVER_LIMIT),
    "headers alone": (lambda: sample("baseline").partition(SOS)[0], Reason.NO_DATA),
    "an undefined table": (lambda: saved("L").replace(b"\1\1\0\0\x3f", b"\1\1\x22\0\x3f"), Reason.BAD_SCAN),
    "too many codes": (lambda: insert(saved(), SOS, segment(0xC4, b"\0\3" + bytes(18))), Reason.BAD_SCAN),
    "repetitive": (tiled, Reason.NO_GAIN),
}


@pytest.mark.parametrize("kind", STORED)
def test_what_cannot_be_modelled_is_stored_with_its_reason(kind):
    build, reason = STORED[kind]
    info = jpeg.describe(round_trip(build()))
    assert (info.stored_reason, info.length) == (EXPLANATIONS[reason], len(build()))


def test_megabytes_that_are_stored_grow_by_64_bytes_at_most():
    original = SOI + noise(9_000_000)
    assert size(round_trip(original)) <= len(original) + 64


def test_store_keeps_a_file_that_could_be_modelled():
    container = jpeg.store(sample("baseline"), MODEL)
    assert jpeg.unpack(container, MAX_PIXELS) == sample("baseline")
    assert jpeg.describe(container).stored_reason == EXPLANATIONS[Reason.FAILED_CHECK]


def test_describe_tells_the_frame_of_modelled_and_stored_files():
    progressive, arithmetic = sample("progressive"), with_marker(0xC9)
    assert jpeg.describe(round_trip(progressive)) == JpegInfo(len(progressive), 88, 56, 3, 8, "420", True)
    assert jpeg.describe(round_trip(arithmetic)) == JpegInfo(
        len(arithmetic), 88, 56, 3, 8, "420", stored_reason="it uses arithmetic coding"
    )


@pytest.mark.parametrize(
    ("kind", "sampling"),
    [("grey marked 2x2", "444"), ("440", "440"), ("411", "411"), ("subsampled luma", "1x1,2x2,2x2")],
)
def test_describe_names_the_sampling(kind, sampling):
    assert jpeg.describe(round_trip(sample(kind))).sampling == sampling


@pytest.mark.parametrize("model", MODELS)
def test_a_picture_that_repeats_itself_far_apart_is_no_larger_than_its_stored_form(model):
    tiled = saved(image=Image.fromarray(np.tile(np.asarray(picture(128, 128)), (6, 2, 1))), quality=92)
    assert size(jpeg.pack(tiled, model)) <= size(jpeg.store(tiled, model)) < 0.6 * len(tiled)
