from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from dctcodec.coefficients import STEP_ONE
from dctcodec.errors import Damaged, Unsupported
from dctcodec.pixels.header import read_header, write_header
from dctcodec.pixels.tables import QUALITY_ONE, JpegTable
from dctcodec.standard_tables import CHROMA, LUMA, scaled_table
from tests.pixels.headers import headers

GREY = {
    "width": b"\x09",
    "height": b"\x05",
    "channels": b"\x01",
    "depth": b"\x08",
    "subsampling": b"\x00",
    "tune": b"\x00",
    "quality": b"\x4b",
    "table": b"\x01\x40",
    "points": b"\x00\x00",
    "filter": b"\x01\x40\x40",
}


def grey_header(**changes):
    return read_header(b"".join((GREY | changes).values()))


@given(headers())
def test_a_header_is_read_as_it_was_written(header):
    assert read_header(write_header(header)) == header


def test_a_header_cut_anywhere_is_damaged():
    payload = b"".join(GREY.values())
    for length in range(len(payload)):
        with pytest.raises(Damaged, match="cut short"):
            read_header(payload[:length])


@pytest.mark.parametrize(
    "changes",
    [
        {"width": b"\x00"},
        {"height": b"\x81\x80\x40"},
        {"subsampling": b"\x02"},
        {"table": b"\x01\x00"},
        {"table": b"\x01\x80\x80\x04"},
        {"table": b"\x08\x3f"},
        {"table": b"\x09\x81\x32"},
        {"filter": b"\x01\x0f\x40"},
        {"more": b"\x00"},
    ],
)
def test_a_value_out_of_range_is_damage(changes):
    with pytest.raises(Damaged, match="pixel header"):
        grey_header(**changes)


@pytest.mark.parametrize("field", ["channels", "depth", "subsampling", "table", "filter"])
def test_an_unknown_code_asks_for_a_newer_version(field):
    with pytest.raises(Unsupported, match="newer"):
        grey_header(**{field: b"\x63"})


def test_an_unknown_tune_does_not_stop_decoding():
    assert grey_header(tune=b"\x63") == replace(grey_header(), tune="other")


@pytest.mark.parametrize("quality", [1, 24, 50, 75, 100])
def test_jpeg_tables_at_a_whole_quality_are_libjpegs(quality):
    for chroma, base in enumerate((LUMA, CHROMA)):
        steps = JpegTable(bool(chroma), quality * QUALITY_ONE).steps()
        np.testing.assert_array_equal(steps, STEP_ONE * scaled_table(base, quality))
