import pytest
from hypothesis import given
from hypothesis import strategies as st

from dctcodec import Damaged
from dctcodec.binary import Reader, joined, sized, varint


def test_varint_puts_the_low_seven_bits_first():
    assert [varint(n).hex() for n in (0, 127, 128, 300)] == ["00", "7f", "8001", "ac02"]


@given(st.integers(0, 2**63 - 1), st.binary(max_size=200))
def test_numbers_and_strings_come_back_in_order(number, data):
    reader = Reader(varint(number) + sized(data) + b"\7rest", "it")
    assert (reader.varint(), reader.sized(), reader.byte(), reader.rest()) == (number, data, 7, b"rest")
    reader.finish()


@given(st.lists(st.binary(max_size=200), min_size=1))
def test_joined_parts_come_back_and_the_last_has_no_length(parts):
    assert Reader(joined(parts), "it").split(len(parts)) == parts
    assert joined(parts[:1]) == parts[0]


@pytest.mark.parametrize(
    ("data", "read", "message"),
    [
        (b"", Reader.byte, "the header is cut short"),
        (b"\x80", Reader.varint, "cut short"),
        (b"\x03ab", Reader.sized, "cut short"),
        (varint(2**63), Reader.varint, "too long"),
        (b"ab", Reader.finish, "2 bytes after its end"),
    ],
)
def test_bad_data_is_damage_that_names_the_part(data, read, message):
    with pytest.raises(Damaged, match=message):
        read(Reader(data, "the header"))
