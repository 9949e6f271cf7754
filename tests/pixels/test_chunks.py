import io
import os
import re
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import dctcodec
from dctcodec.container import Chunk, Container, file_size
from dctcodec.entropy import stripes
from dctcodec.errors import LimitExceeded, Unsupported
from dctcodec.pixels import SUBSAMPLINGS, TUNES, Settings, check_samples, decode_samples, describe
from dctcodec.pixels.targets import fit_size, quantize_as
from dctcodec.registry import MODEL_BY_NAME


def encode(samples, workers=1, others=(), **options):
    settings = Settings(**options)
    if settings.target_size:
        chunks = fit_size(samples, settings, workers, settings.target_size, others)
    else:
        chunks = quantize_as(samples, settings, workers).chunks(settings.model, workers)
    return Container(MODEL_BY_NAME[settings.model], chunks)


def decode(container):
    return decode_samples(container, describe(container))


def size(container):
    return sum(len(chunk.payload) for chunk in container.chunks)


def psnr(original, decoded):
    error = np.mean((original.astype(float) - decoded) ** 2)
    return 10 * np.log10(np.iinfo(original.dtype).max ** 2 / max(error, 1e-9))


def libjpeg(samples, quality):
    file = io.BytesIO()
    Image.fromarray(samples).save(file, "JPEG", quality=quality)
    return file.tell(), np.asarray(Image.open(file))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [[1], [0, 1, 2], [0, 1, 2, 1]])
@pytest.mark.parametrize("tune", TUNES)
def test_every_kind_of_samples_comes_back_close(photo, tune, channels, dtype):
    samples = photo[:43, :58, channels].astype(dtype) * (np.iinfo(dtype).max // 255)
    decoded = decode(encode(samples, tune=tune, quality=90))
    assert (decoded.shape, decoded.dtype) == (samples.shape, samples.dtype)
    assert psnr(samples, decoded) > 34


@pytest.mark.parametrize("subsampling", [None, *SUBSAMPLINGS])
@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (700, 1), (8, 8), (9, 17), (17, 9), (24, 40)])
def test_any_size_comes_back_exactly_that_size(shape, subsampling):
    samples = np.full((*shape, 3), (200, 30, 90), np.uint8)
    decoded = decode(encode(samples, subsampling=subsampling))
    assert decoded.shape == samples.shape
    assert np.abs(decoded.astype(int) - samples).max() <= 2


@pytest.mark.parametrize("tune", TUNES)
def test_size_and_quality_rise_together(photo, tune):
    files = [encode(photo, tune=tune, quality=q) for q in (1, 5, 15, 30, 50, 65, 80, 90, 94, 97, 99, 100)]
    for lower, higher in pairwise(files):
        assert size(lower) < size(higher)
        assert psnr(photo, decode(lower)) < psnr(photo, decode(higher))


@pytest.mark.parametrize("tune", ["visual", "psnr"])
def test_quality_100_is_nearly_lossless_and_finer_for_16_bits(tune):
    noise = np.random.default_rng(0).integers(0, 65536, (24, 24, 3), np.uint16)
    assert psnr(noise, decode(encode(noise, tune=tune, quality=100))) > 75
    noise = (noise >> 8).astype(np.uint8)
    assert np.abs(decode(encode(noise, tune=tune, quality=100)).astype(int) - noise).max() <= 2


@pytest.mark.parametrize("tune", TUNES)
def test_grey_stored_as_rgb_gets_no_tint(photo, tune):
    decoded = decode(encode(photo[..., [1, 1, 1]], tune=tune, quality=30))
    np.testing.assert_array_equal(decoded, decoded[..., [1, 1, 1]])


def test_tune_jpeg_is_as_good_as_libjpeg_and_smaller(photo):
    jpeg_size, jpeg = libjpeg(photo, 75)
    file = encode(photo, tune="jpeg", model="paper")
    assert -0.1 < psnr(photo, decode(file)) - psnr(photo, jpeg) < 0.3
    assert size(file) < 0.8 * jpeg_size


@pytest.mark.parametrize("tune", ["visual", "psnr"])
def test_the_fitted_tunes_beat_jpegs_tables_at_the_same_size(photo, tune):
    plain = encode(photo, tune="jpeg", quality=60)
    fitted = encode(photo, tune=tune, target_size=size(plain))
    assert psnr(photo, decode(fitted)) > psnr(photo, decode(plain)) + 0.7


def test_the_model_changes_no_pixel(photo):
    paper, *others = (decode(encode(photo, model=model)) for model in MODEL_BY_NAME)
    for other in others:
        np.testing.assert_array_equal(other, paper)


def test_stripes_give_the_same_file_on_any_number_of_workers(photo, monkeypatch):
    whole = decode(encode(photo[:88], subsampling="420"))
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", 80)
    striped = encode(photo[:88], subsampling="420")
    assert encode(photo[:88], workers=2, subsampling="420") == striped
    assert abs(psnr(photo[:88], decode(striped)) - psnr(photo[:88], whole)) < 0.2


def test_the_baseline_build_gives_the_same_file_and_pixels():
    script = """
import hashlib, numpy, dctcodec
data = dctcodec.encode(numpy.random.default_rng(0).integers(0, 256, (40, 56, 3), numpy.uint8), quality=30)
print(hashlib.sha256(data + dctcodec.decode(data).tobytes()).hexdigest())"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"DCTCODEC_BASELINE": flag})
        for flag in "01"
    )
    assert first == second


def test_chroma_is_subsampled_only_where_it_has_no_fine_detail(photo):
    smooth = photo[..., [1, 1, 1]] // 2 + np.linspace((0, 20, 90), (90, 40, 0), photo.shape[1]).astype(
        np.uint8
    )
    lined = smooth.copy()
    lined[::7] = (255, 0, 0)
    assert describe(encode(smooth)).subsampling == "420"
    assert describe(encode(lined)).subsampling == "444"


@pytest.mark.parametrize("target", [700, 2500, 9000])
@pytest.mark.parametrize("tune", TUNES)
def test_a_target_size_is_met_from_below_within_two_percent(photo, tune, target):
    others = (Chunk("x", bytes(100)),)
    assert (
        0.98 * target
        <= file_size((*encode(photo, tune=tune, target_size=target, others=others).chunks, *others))
        <= target
    )


def test_a_target_size_beyond_quality_100_gives_quality_100(photo):
    assert encode(photo, target_size=10**7) == encode(photo, quality=100)


@pytest.mark.parametrize("target", [27, 36.5])
@pytest.mark.parametrize("tune", TUNES)
def test_a_target_psnr_is_met_from_above_within_a_tenth(photo, tune, target):
    assert target <= psnr(photo, decode(encode(photo, tune=tune, target_psnr=target))) < target + 0.1


@pytest.mark.parametrize(("name", "target", "kind"), [("target_size", 20, int), ("target_psnr", 99, float)])
def test_an_unreachable_target_names_one_that_can_be_reached(photo, name, target, kind):
    with pytest.raises(Unsupported, match="cannot reach") as refusal:
        encode(photo, **{name: target})
    nearest = re.search(r"nearest is ([\d.,]+)", str(refusal.value))[1].replace(",", "")
    assert decode(encode(photo, **{name: kind(nearest)})).shape == photo.shape


def test_an_image_that_comes_back_exactly_meets_any_psnr():
    flat = np.full((16, 16, 1), 128, np.uint8)
    np.testing.assert_array_equal(decode(encode(flat, target_psnr=90)), flat)


def test_too_many_pixels_are_refused(photo):
    with pytest.raises(LimitExceeded, match="128x96"):
        dctcodec.decode(dctcodec.encode(photo), max_pixels=128 * 96 - 1)
    with pytest.raises(LimitExceeded, match="a side"):
        check_samples(np.zeros((1, 2**20 + 1, 1), np.uint8))


@pytest.mark.parametrize(
    "samples", [np.zeros((4, 4, 3)), np.zeros((4, 4, 2), np.uint8), np.zeros((0, 4, 3), np.uint8)]
)
def test_other_arrays_are_refused(samples):
    with pytest.raises(ValueError, match=r"samples must be|no pixels"):
        check_samples(samples)


def test_the_nearest_size_is_that_of_the_whole_file(photo):
    smallest = dctcodec.encode(photo, quality=1)
    with pytest.raises(Unsupported, match=f"nearest is {len(smallest):,} bytes"):
        dctcodec.encode(photo, target_size=20)
