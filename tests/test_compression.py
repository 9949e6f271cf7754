import random

import pytest

from dctcodec import Damaged, LimitExceeded, Unsupported
from dctcodec.binary import varint
from dctcodec.compression import Method, compress, expand

SAMPLES = {
    Method.STORED: random.Random(0).randbytes(100),
    Method.DEFLATE: b"to and fro " * 20,
    Method.BZIP2: bytes(1 << 20),
}


@pytest.mark.parametrize("method", Method)
def test_the_smallest_method_is_chosen_and_comes_back(method):
    block = compress(SAMPLES[method])
    assert block[0] == method
    assert expand(block, 1 << 20, "it") == SAMPLES[method]


@pytest.mark.parametrize("method", Method)
def test_a_stream_must_have_its_declared_size_and_end(method):
    size = len(SAMPLES[method])
    block = compress(SAMPLES[method])
    stream = block[1 + len(varint(size)) :]
    lies = [bytes([method]) + varint(claim) + stream for claim in (0, size - 1, size + 1)]
    for bad in (block[:-1], block + b"\0", *lies):
        with pytest.raises(Damaged):
            expand(bad, 1 << 21, "it")


def test_a_size_over_the_limit_is_refused_before_the_stream_is_read():
    with pytest.raises(LimitExceeded, match="over the limit of 1,000"):
        expand(b"\2" + varint(1 << 60) + b"junk", 1000, "it")


def test_an_unknown_method_asks_for_a_newer_version():
    with pytest.raises(Unsupported, match="newer"):
        expand(b"\3\0", 10, "it")
