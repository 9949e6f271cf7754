import numpy as np
import pytest

import dctcodec
from dctcodec.compression import compress
from dctcodec.container import read_container
from dctcodec.images.alpha import unpack_alpha
from dctcodec.images.metadata import Metadata, PngChunk, pack_metadata
from tests.files import jpeg_file, ramp
from tests.planes import PAPER
from tests.reference import container as reference


def test_it_finds_the_same_chunks_and_alpha():
    for data in (dctcodec.pack_jpeg(jpeg_file(), model="paper"), dctcodec.encode(ramp(4), model="paper")):
        model_id, payloads = reference.read_container(data)
        assert (model_id, payloads) == (
            PAPER.id,
            {chunk.kind: chunk.payload for chunk in read_container(data).chunks},
        )
    assert np.array_equal(reference.decode_alpha(payloads["A"], 40, 24, 8), ramp(4)[..., 3])


@pytest.mark.parametrize("depth", [8, 16])
@pytest.mark.parametrize("predictor", range(4))
def test_it_undoes_each_predictor_alike(predictor, depth):
    payload = bytes([predictor]) + compress(np.random.default_rng(0).bytes(7 * 5 * depth // 8))
    assert np.array_equal(reference.decode_alpha(payload, 7, 5, depth), unpack_alpha(payload, 7, 5, depth))


@pytest.mark.parametrize("repeats", [1, 100, 100_000], ids=["stored", "deflate", "bzip2"])
def test_it_reads_the_same_metadata(repeats):
    fields = {"icc_profile": b"icc" * repeats, "exif": b"e", "xmp": b"x", "iptc": b"i", "comment": b"c"}
    fields |= {"dpi": (72.009, 299.9994), "maxval": 1023}
    payload = pack_metadata(Metadata(**fields, png=(PngChunk(b"sRGB", b"\0"),)))
    assert reference.decode_metadata(payload) == {**fields, "png": [(b"sRGB", b"\0")]}


@pytest.mark.parametrize("method", [1, 2], ids=["deflate", "bzip2"])
def test_a_damaged_block_fails_an_assertion(method):
    with pytest.raises(AssertionError, match="damaged"):
        reference.decode_metadata(bytes([method, 9]) + b"\xff" * 9)
