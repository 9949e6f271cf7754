from dataclasses import replace

import numpy as np
import pytest

from dctcodec.pixels import decoder
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.header import Restoration
from dctcodec.pixels.restoration import load_filter, restore
from dctcodec.pixels.targets import measure_psnr

FILTERS = ["visual", "psnr"]


def largest_sum(layer, low, high):
    """Over all inputs from `low` to `high`; each product may round up by one."""
    ends = layer[:, :-1, None].astype(np.int64) * [low, high] / 32768
    reach = np.maximum(ends.max(axis=2).sum(axis=1), -ends.min(axis=2).sum(axis=1))
    return (reach + np.abs(layer[:, -1]) + layer.shape[1]).max()


@pytest.mark.parametrize("kind", ["luma", "chroma"])
@pytest.mark.parametrize("weights", FILTERS)
def test_no_input_takes_a_sum_out_of_16_bits(weights, kind):
    network = load_filter(weights, kind)
    gated = 16368 * (2 if kind == "chroma" else 1)
    assert largest_sum(network.analysis, -32760, 32760) < 2**15
    assert largest_sum(network.hidden[0], 0, 23292) < 2**15
    for layer in (*network.hidden[1:], network.gates):
        assert largest_sum(layer, 0, 32752) < 2**15
    assert largest_sum(network.synthesis, -gated, gated) < 2**15


@pytest.mark.parametrize("quality", [5, 50, 90])
@pytest.mark.parametrize("tune", FILTERS)
def test_the_filter_brings_a_photo_closer_to_its_original(photo, tune, quality):
    image = quantize_samples(photo, tune, quality)
    planes = tuple(replace(plane, restoration=None) for plane in image.header.planes)
    unfiltered = replace(image, header=replace(image.header, planes=planes))
    assert measure_psnr(photo, image) > measure_psnr(photo, unfiltered) + 0.3


@pytest.mark.parametrize("weights", FILTERS)
def test_flat_chroma_stays_flat_whatever_luma_does(photo, weights):
    chroma = np.full(photo.shape[:2], 500, np.int16)
    luma = 64 * (photo[..., 1].astype(np.int16) - 128)
    np.testing.assert_array_equal(restore(chroma, luma, Restoration(weights, 300), (1, 1)), chroma)


@pytest.mark.parametrize("subsampling", ["444", "422", "420"])
def test_bands_and_threads_leave_no_seams(photo, monkeypatch, subsampling):
    image = quantize_samples(np.tile(photo, (2, 3, 1))[:183], "visual", 20, subsampling)
    whole = decoder.reconstruct(image.header, image.planes)
    monkeypatch.setattr(decoder, "BAND_ROWS", 16)
    np.testing.assert_array_equal(decoder.reconstruct(image.header, image.planes, workers=2), whole)
