import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dctcodec import jpeg
from dctcodec.entropy import stripe_decoder, stripes
from dctcodec.jpeg import scan_writer
from dctcodec.jpeg.stuffing import Stuffer
from dctcodec.limits import MAX_PIXELS
from tests.jpeg.samples import BUILDERS, sample
from tests.jpeg.support import MODEL


@pytest.mark.parametrize("mcus", [1, 5])
@pytest.mark.parametrize("kind", BUILDERS)
def test_threads_that_each_take_a_part_of_a_scan_give_the_same_bytes(kind, mcus, monkeypatch):
    monkeypatch.setattr(scan_writer, "_TASK_MCUS", mcus)
    assert jpeg.unpack(jpeg.pack(sample(kind), MODEL), MAX_PIXELS, workers=2) == sample(kind)


@pytest.mark.parametrize("kind", BUILDERS)
def test_huffman_coding_waits_for_the_stripes_that_it_reads(kind, monkeypatch):
    decode_stripe = stripe_decoder.decode_stripe

    def late(*arguments):
        time.sleep(0.01)
        decode_stripe(*arguments)

    monkeypatch.setattr(scan_writer, "_TASK_MCUS", 1)
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", 8)
    monkeypatch.setattr(stripe_decoder, "decode_stripe", late)
    assert jpeg.unpack(jpeg.pack(sample(kind), MODEL), MAX_PIXELS, workers=3) == sample(kind)


@given(st.lists(st.text("0111", max_size=40)), st.integers(0, 255))
def test_pieces_of_any_length_are_joined_padded_and_stuffed(pieces, pad_bits):
    def as_bytes(bits):
        return bytes(int(bits[at : at + 8].ljust(8, "0"), 2) for at in range(0, len(bits), 8))

    stuffer, joined = Stuffer(), "".join(pieces)
    written = b"".join(
        [*(stuffer.add(as_bytes(piece), len(piece)) for piece in pieces), stuffer.pad(pad_bits)]
    )
    padding = f"{pad_bits:08b}"[8 - -len(joined) % 8 :]
    assert written == as_bytes(joined + padding).replace(b"\xff", b"\xff\0")
