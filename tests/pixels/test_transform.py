import numpy as np
from scipy.fft import dctn, idctn

from dctcodec.coefficients import STEP_ONE, UNZIGZAG, ZIGZAG, Layout, Plane
from dctcodec.pixels.resample import downsample, upsample
from dctcodec.pixels.transform import forward_dct, inverse_dct


def test_the_forward_dct_is_scipys():
    plane = np.random.default_rng(0).uniform(-128, 128, (16, 24)).astype(np.float32)
    blocks = plane.reshape(2, 8, 3, 8).swapaxes(1, 2)
    expected = dctn(blocks, axes=(2, 3), norm="ortho").reshape(2, 3, 64)[..., ZIGZAG]
    np.testing.assert_allclose(forward_dct(plane), expected, atol=0.1)


def test_the_inverse_dct_is_scipys():
    values = np.random.default_rng(0).integers(-100, 100, (2, 3, 64), np.int16)
    plane = Plane(Layout(2, 3, np.full(64, STEP_ONE, np.uint16)), values)
    blocks = idctn(values[..., UNZIGZAG].reshape(2, 3, 8, 8).astype(float), axes=(2, 3), norm="ortho")
    samples = inverse_dct(plane, slice(None), (0, 0)) / 64
    np.testing.assert_allclose(samples, blocks.swapaxes(1, 2).reshape(16, 24), atol=0.1)


def test_sharp_downsampling_comes_back_closer_than_plain_means(photo):
    plane = photo[..., 0].astype(np.float32)

    def error(sharp):
        half = downsample(plane, (2, 2), sharp=sharp)
        return np.mean((upsample(np.rint(64 * half).astype(np.int16), (2, 2)) / 64 - plane) ** 2)

    assert error(sharp=True) < 0.75 * error(sharp=False)
