"""Stripes made by hand, for a model that predicts nothing: μ is 0, with the first Σ, shape and odds."""

import numpy as np
import pytest

from dctcodec import binary
from dctcodec.entropy.tables import ESCAPE, PRECISION, shipped_tables
from dctcodec.errors import Damaged
from dctcodec.legacy.lanes import Lanes, PlaneModel
from dctcodec.legacy.order import Order
from dctcodec.legacy.wavefront import Reader, Wavefront

constriction = pytest.importorskip("constriction")
TABLES = shipped_tables()
WIDTH = TABLES.width[0]
UNREAD = 77


def block(symbol, stop=1):
    """The tables and symbols of a block with a DC, and then a stop."""
    return [(TABLES.first_table[WIDTH], symbol), (TABLES.first_stop_table, stop)]


def escape(value):
    """The flushed bits of a large value, in the order they are read."""
    rest = 2 * abs(value) - (value > 0) - int(TABLES.first_rank[WIDTH, ESCAPE])
    ones, bits = "", int(TABLES.flush_bits[WIDTH, ESCAPE])
    while rest >> bits:
        ones, rest, bits = ones + "1", rest - (1 << bits), bits + 1
    return ones + "0" + f"{rest:0{bits}b}"[::-1]


def reader_of(symbols, flushed=""):
    coder = constriction.stream.stack.AnsCoder()
    for table, symbol in reversed(symbols):
        odds = TABLES.frequencies[table] / 2**PRECISION
        coder.encode_reverse(symbol, constriction.stream.model.Categorical(odds, perfect=True))
    words = coder.get_compressed().astype("<u4").tobytes()
    return Reader(binary.sized(words) + int("0" + flushed[::-1], 2).to_bytes(-(-len(flushed) // 8), "little"))


def read_row(reader, values):
    Wavefront(PlaneModel(), reader, Lanes(1, Order(stops=(1,)))).run(values)


def unread_row(blocks):
    return np.full((1, blocks, 64), UNREAD, np.int16)


def test_the_extreme_values_are_read():
    reader = reader_of(block(ESCAPE) + block(0) + block(ESCAPE), escape(32767) + escape(-32768))
    values = unread_row(3)
    read_row(reader, values)
    reader.close()
    assert values[0, :, 0].tolist() == [32767, 0, -32768]
    assert not values[0, :, 1:].any()


@pytest.mark.parametrize(
    ("symbols", "flushed"),
    [
        pytest.param(block(0, stop=2), "", id="a stop that is neither 0 nor 1"),
        pytest.param(block(ESCAPE), escape(32768), id="a value too large"),
        pytest.param(block(ESCAPE), escape(-32769), id="a value too small"),
        pytest.param(block(ESCAPE), "1" * 64, id="an escape without end"),
        pytest.param(block(ESCAPE), escape(1000)[:-8], id="too few flushed bits"),
    ],
)
def test_damage_ends_the_plane_at_once(symbols, flushed):
    values = unread_row(3)
    with pytest.raises(Damaged):
        read_row(reader_of(block(0) + symbols + block(0), flushed), values)
    assert values[0, :, 0].tolist() == [0, UNREAD, UNREAD]


@pytest.mark.parametrize(
    ("symbols", "flushed"),
    [
        pytest.param(block(0) + block(1), "", id="symbols"),
        pytest.param(block(0), "0" * 8, id="a flushed byte"),
        pytest.param(block(ESCAPE), escape(1000) + "1", id="a set bit"),
    ],
)
def test_what_is_left_over_is_damage(symbols, flushed):
    reader = reader_of(symbols, flushed)
    read_row(reader, unread_row(1))
    with pytest.raises(Damaged):
        reader.close()
