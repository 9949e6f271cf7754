"""Lossless alpha: differences from the neighbours, then general-purpose compression.

    payload = predictor (1) | block

Bit 0 of the predictor subtracts the left neighbour and bit 1 the upper one, modulo the range of a
sample. Masks compress best with neither, gradients and shadows with one or both.
"""

import numpy as np

from dctcodec.binary import Reader
from dctcodec.compression import compress, expand
from dctcodec.errors import Damaged, needs_upgrade
from dctcodec.images.picture import Samples

KIND = "A"
_AXES = ((), (1,), (0,), (1, 0))
"""The axes along which each predictor takes differences."""
_TRIAL_BANDS = 8
_TRIAL_SAMPLES = 1 << 18


def pack_alpha(alpha: Samples) -> bytes:
    trial = _trial_rows(alpha)
    predictor = min(range(len(_AXES)), key=lambda candidate: len(compress(_residues(trial, candidate))))
    return bytes([predictor]) + compress(_residues(alpha, predictor))


def unpack_alpha(payload: bytes, width: int, height: int, depth: int) -> Samples:
    reader = Reader(payload, "the alpha channel")
    predictor = reader.byte()
    if predictor >= len(_AXES):
        raise needs_upgrade(f"the alpha channel uses predictor {predictor}")
    size = width * height * depth // 8
    data = expand(reader.rest(), size, "the alpha channel")
    if len(data) != size:
        raise Damaged("the alpha channel does not have the size of the image")
    alpha = np.frombuffer(data, f">u{depth // 8}").astype(f"u{depth // 8}").reshape(height, width)
    for axis in _AXES[predictor]:
        np.cumsum(alpha, axis=axis, dtype=alpha.dtype, out=alpha)
    return alpha


def _residues(alpha: Samples, predictor: int) -> bytes:
    for axis in _AXES[predictor]:
        alpha = np.diff(alpha, axis=axis, prepend=alpha.dtype.type(0))
    return alpha.astype(f">u{alpha.itemsize}", copy=False).tobytes()


def _trial_rows(alpha: Samples) -> Samples:
    """The middle rows of a few bands of the image: enough to choose a predictor by."""
    if alpha.size <= _TRIAL_SAMPLES:
        return alpha
    rows = max(2, _TRIAL_SAMPLES // (_TRIAL_BANDS * alpha.shape[1]))
    return np.concatenate([band[len(band) // 2 :][:rows] for band in np.array_split(alpha, _TRIAL_BANDS)])
