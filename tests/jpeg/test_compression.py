import hashlib
import zlib

import pytest
from PIL import ImageCms

from dctcodec.binary import Reader, varint
from dctcodec.errors import Damaged, LimitExceeded, Unsupported
from dctcodec.jpeg import compression
from dctcodec.jpeg.compression import PIECE_BYTES, Method, compress, dictionary, expand
from tests.jpeg.samples import noise


def expanded(stream):
    reader = Reader(stream, "the stream")
    data = expand(reader)
    reader.finish()
    return data


def piece(method, data, more=False):
    return varint(8 * len(data) + 4 * more + method) + data


def deflated(data):
    return zlib.compress(data, wbits=-15)


def test_the_dictionary_never_changes():
    assert (
        hashlib.sha256(dictionary()).hexdigest()
        == "d7804d536dcd85280cd7a9e4678fa49a059cd8031444edf7c9eb40f7e57fd062"
    )


@pytest.mark.parametrize("length", [0, 1, 15, 16, 600, PIECE_BYTES, PIECE_BYTES + 1])
@pytest.mark.parametrize("make", [bytes, noise])
def test_data_comes_back_and_grows_by_its_header_at_most(make, length):
    stream = compress(make(length))
    assert expanded(stream) == make(length)
    assert len(stream) <= length + len(varint(8 * length))


def test_the_dictionary_helps_with_a_profile():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    assert len(compress(profile)) < 0.9 * len(deflated(profile))


def test_what_is_over_the_limit_is_kept_raw_so_that_it_still_expands(monkeypatch):
    monkeypatch.setattr(compression, "MAX_METADATA_BYTES", PIECE_BYTES)
    stream = compress(bytes(2 * PIECE_BYTES))
    assert PIECE_BYTES < len(stream) < PIECE_BYTES + 2000
    assert expanded(stream) == bytes(2 * PIECE_BYTES)


def test_a_bomb_is_refused():
    with pytest.raises(LimitExceeded, match="metadata"):
        expanded(piece(Method.DEFLATE, deflated(bytes(PIECE_BYTES)), more=True) * 1000)


@pytest.mark.parametrize(
    "stream",
    [
        piece(Method.DEFLATE, b"\xff" * 9),
        piece(Method.LZMA, b"\x55" * 9),
        piece(Method.DEFLATE, deflated(b"abc" * 9)[:-2]),
        piece(Method.DEFLATE, deflated(b"abc") + b"x"),
        piece(Method.DEFLATE, deflated(bytes(PIECE_BYTES + 1))),
        piece(Method.RAW, b"abc", more=True),
    ],
    ids=["bad deflate", "bad LZMA", "cut", "surplus", "too large", "no last piece"],
)
def test_a_broken_piece_is_damage(stream):
    with pytest.raises(Damaged):
        expanded(stream)


def test_an_unknown_method_asks_for_a_newer_version():
    with pytest.raises(Unsupported, match="newer"):
        expanded(piece(3, b""))
