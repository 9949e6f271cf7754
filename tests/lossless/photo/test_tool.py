from dataclasses import replace

import numpy as np
import pytest

from dctcodec import Damaged
from dctcodec.binary import Reader
from dctcodec.lossless.photo import tool
from dctcodec.lossless.photo.fit import USUAL_TAPS, Fit, fit_channels
from dctcodec.lossless.photo.tool import decode_photo, encode_photo, shipped_network
from dctcodec.lossless.region import TILE, Region
from dctcodec.models.network import Pace
from dctcodec.registry import MODEL_BY_NAME
from tests.regions import random_region, random_tiles, region_of, wavy

NETWORKS = {name: shipped_network(MODEL_BY_NAME[name]) for name in ("fast", "standard", "max")}


def everywhere(region):
    return np.ones(region.tile_shape, bool)


def size_of(samples, network=NETWORKS["standard"], top=None):
    region = region_of(samples, top)
    return len(encode_photo(network, region, everywhere(region)))


@pytest.mark.parametrize("seed", range(60))
def test_any_tiles_of_any_region_come_back(seed):
    random = np.random.default_rng(seed)
    region, network = random_region(random, 150), list(NETWORKS.values())[seed % 3]
    tiles = random_tiles(random, region)
    hidden = tiles.repeat(TILE, 0).repeat(TILE, 1)[: region.samples.shape[0], : region.samples.shape[1], None]
    decoded = Region(region.samples * ~hidden, region.tops)
    decode_photo(network, Reader(encode_photo(network, region, tiles), "data"), decoded, tiles)
    assert np.array_equal(decoded.samples, region.samples)


@pytest.mark.parametrize("network", NETWORKS.values())
def test_no_input_can_overflow_a_shipped_network(network):
    assert network.fits_integers()


def test_more_effort_gives_a_smaller_photo(photo):
    fast, standard, best = (size_of(photo, network) for network in NETWORKS.values())
    assert fast > standard > best


def test_the_fitted_taps_find_what_no_training_could_know(photo, monkeypatch):
    samples = photo.copy()
    samples[:, 2:, 2] = 255 - samples[:, :-2, 0]
    fitted = size_of(samples)
    monkeypatch.setattr(tool, "fit_channels", lambda *given: replace(fit_channels(*given), taps=USUAL_TAPS))
    assert fitted < 0.8 * size_of(samples)


def test_adapting_pays_on_grain_unlike_a_photos():
    samples = (
        wavy(200, 200, 1, 200, noise=0) + np.random.default_rng(0).integers(0, 2, (200, 200, 1)) * 30
    ).astype("u1")
    assert size_of(samples) < size_of(samples, replace(NETWORKS["standard"], pace=Pace()))


@pytest.mark.parametrize("limit", [0, 255])
def test_clipped_noise_costs_little_over_its_entropy(limit):
    samples = np.random.default_rng(0).normal(limit, 6, (200, 200, 1)).round().clip(0, 255).astype("u1")
    counts = np.unique(samples, return_counts=True)[1]
    assert 8 * size_of(samples) < 1.1 * -(counts @ np.log2(counts / samples.size))


def test_smooth_16_bit_samples_are_predicted_to_within_their_grain():
    y, x = np.mgrid[:128, :128]
    samples = 3 * x * y + np.random.default_rng(0).normal(8000, 2, x.shape)
    # The entropy of that grain is 3.05 bits, and the edges cost about one more.
    assert 8 * size_of(samples.round().astype("u2")[..., None]) < 4.5 * x.size


@pytest.mark.parametrize("taps", [USUAL_TAPS, 3 * USUAL_TAPS])
def test_a_fit_comes_back(taps):
    fit = Fit.read(Reader(Fit(1, 0, taps).to_bytes(3), "a fit"), 3)
    assert (fit.coarse, fit.fine, fit.taps.tolist()) == (1, 0, taps.tolist())


@pytest.mark.parametrize("data", [b"\x09", b"\x82" + b"\xff\x7f" * 17, b"\x82" + b"\xff\x1f" * 17, b"\x82\0"])
def test_a_fit_that_could_overflow_or_is_cut_short_is_damage(data):
    with pytest.raises(Damaged):
        Fit.read(Reader(data, "a fit"), 1)
