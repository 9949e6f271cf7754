"""Blocks as the models see them, for fitting."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Coefficients
from dctcodec.entropy.channel import Channel
from dctcodec.entropy.wavefront import run_plane
from dctcodec.models.architecture import BORDER_SIZE
from dctcodec.models.order import Order
from dctcodec.training.recorder import FIELDS, Recorder, record_size

Records = NDArray[np.int16]
"""`int16[blocks, record_size]`, with the columns of `recorder.FIELDS`."""

WEIGHT_ONE = 1 << 14


def record(
    planes: Coefficients, later: bool, order: Order, plain: NDArray[np.int16] | None = None
) -> Records:
    """The blocks of the first plane, or of the `later` ones.

    With `plain`, as `Recorder` takes it, those are guided.
    """

    def parts() -> Iterator[Records]:
        yield np.empty((0, record_size(plain is not None)), np.int16)
        for index in range(1, len(planes)) if later else [0]:
            recorder = Recorder(order, planes[index].layout, () if plain is None else planes[:index], plain)
            run_plane(np.ascontiguousarray(planes[index].values), recorder, Channel())
            yield recorder.records

    records = np.concatenate(list(parts()))
    # Users count savings in percent, so the many bits of a fine table must not drown the few of a coarse one.
    busy = np.count_nonzero(planes[0].values) / len(planes[0].values.reshape(-1, 64))
    records[:, FIELDS["weight"]] = WEIGHT_ONE * (1 + busy / 4) ** -0.7
    return records


def ends(records: Records) -> NDArray[np.intp]:
    """The position after each block's last AC value that is not zero, or 1."""
    coded = records[:, FIELDS["known"]][:, : BORDER_SIZE - 1 : -1] != 0
    coded[:, -1] = True
    return np.asarray(64 - coded.argmax(axis=1))
