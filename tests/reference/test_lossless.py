import numpy as np
import pytest

from dctcodec.lossless import coder
from dctcodec.lossless.photo.tool import shipped_network
from dctcodec.lossless.stripe import encode_with
from dctcodec.registry import MODEL_BY_NAME
from tests.reference.container import Stream
from tests.reference.lossless import decode_sample_data, decode_stripe
from tests.regions import drawn, random_region, random_tiles, region_of, wavy

MODELS = list(MODEL_BY_NAME.values())


def assert_decodes(region, tiles, model):
    data = encode_with(shipped_network(model), region, tiles)
    ranks = decode_stripe(Stream(data), *region.samples.shape[:2], region.tops, model.id)
    assert np.array_equal(ranks, region.samples)


@pytest.mark.parametrize("seed", range(24))
def test_the_specification_decodes_any_stripe(seed):
    random = np.random.default_rng(seed)
    region = random_region(random, 50)
    assert_decodes(region, random_tiles(random, region), MODELS[seed % len(MODELS)])


@pytest.mark.parametrize(("height", "width", "top"), [(70, 66, 255), (76, 62, 65535)])
def test_the_specification_decodes_fitted_taps_over_several_bands(height, width, top):
    region = region_of(wavy(height, width, 3, top))
    assert_decodes(region, np.ones(region.tile_shape, bool), MODEL_BY_NAME["standard"])


@pytest.mark.parametrize(
    "samples",
    [
        wavy(40, 130, 1, 255) * np.uint16(257),
        wavy(70, 3, 1, 255).repeat(3, axis=2),
        wavy(9, 40, 3, 60) * np.array([1, 3, 4], np.uint8),
        np.random.default_rng(0).integers(0, [1, 2, 1000, 65536], (9, 11, 4), np.uint16),
        drawn(70, 90),
    ],
    ids=["widened", "narrow and grey", "own lists", "stored", "drawn"],
)
def test_the_specification_decodes_maps_and_stripes(samples, monkeypatch):
    monkeypatch.setattr(coder, "PHOTO_STRIPE_BITS", 12)
    monkeypatch.setattr(coder, "GRAPHICS_STRIPE_BITS", 12)
    data = coder.encode_samples(samples, MODEL_BY_NAME["fast"])
    assert np.array_equal(decode_sample_data(Stream(data), samples.shape, 8 * samples.itemsize, 5), samples)
