import string
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dctcodec import Damaged, LimitExceeded, NotDctFile, Unsupported
from dctcodec.container import (
    MAX_CHUNKS,
    Chunk,
    Container,
    Schema,
    file_size,
    peek_container,
    read_container,
    write_container,
)
from dctcodec.registry import MODEL_BY_ID, MODELS

SAMPLE = Container(MODEL_BY_ID[2], (Chunk("P", b"abc"), Chunk("m", b"def")))
FILE = write_container(SAMPLE)
HEADER, FIRST, SECOND, END = FILE[:6], FILE[6:15], FILE[15:24], FILE[24:]
chunks = st.builds(Chunk, st.sampled_from(string.ascii_letters.replace("Z", "")), st.binary(max_size=300))


@given(st.sampled_from(MODELS), st.lists(chunks, max_size=5))
def test_any_chunks_come_back(model, chunks):
    original = Container(model, tuple(chunks))
    assert read_container(write_container(original)) == original
    assert file_size(chunks) == len(write_container(original))


def test_the_bytes_are_those_of_the_specification():
    assert (
        write_container(Container(MODEL_BY_ID[1], (Chunk("x", b"hi"),))).hex(" ")
        == "89 44 43 54 01 01 78 02 68 69 47 8e 15 c8 5a 00 d1 18 b5 b4"
    )


@pytest.mark.parametrize("data", [HEADER + SECOND + END, HEADER + SECOND + FIRST + END, HEADER + FIRST + END])
def test_a_dropped_or_moved_chunk_is_noticed(data):
    with pytest.raises(Damaged, match="checksum"):
        read_container(data)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (b"", NotDctFile, "empty"),
        (b"\x89PNG\r\n", NotDctFile, "not a .dct file"),
        (FILE[:3], Damaged, "cut short"),
        (FILE + b"\0", Damaged, "after its end"),
        (FILE[:4] + b"\0" + FILE[5:], Damaged, "version 0"),
        (FILE[:4] + b"\2anything", Unsupported, "version 2: it needs a newer dctcodec, or it is damaged"),
        (HEADER + b"P" + b"\xff" * 8 + b"\x7f", Damaged, "cut short"),
    ],
)
def test_each_kind_of_bad_file_has_its_error(data, error, message):
    with pytest.raises(error, match=message):
        read_container(data)


def test_a_later_model_asks_for_a_newer_version():
    data = write_container(Container(replace(MODELS[0], id=200), ()))
    with pytest.raises(Unsupported, match="model 200: it needs a newer"):
        read_container(data)


def test_the_number_of_chunks_is_limited():
    most = (Chunk("x", b""),) * MAX_CHUNKS
    assert len(read_container(write_container(Container(MODEL_BY_ID[1], most))).chunks) == MAX_CHUNKS
    with pytest.raises(LimitExceeded):
        read_container(write_container(Container(MODEL_BY_ID[1], (*most, most[0]))))


def test_a_chunk_must_be_there_once():
    with pytest.raises(Damaged, match="missing"):
        SAMPLE.require("C")
    with pytest.raises(Damaged, match="twice"):
        Container(MODEL_BY_ID[1], SAMPLE.chunks * 2).find("P")


def test_a_kind_that_is_known_need_not_be_required():
    SAMPLE.check(Schema(known=frozenset("PA")))
    with pytest.raises(Damaged, match="A is missing"):
        SAMPLE.check(Schema(known=frozenset("PA"), required=frozenset("A")))
    with pytest.raises(Unsupported, match="unknown kind 'P'"):
        SAMPLE.check(Schema(known=frozenset("A")))


def test_the_first_chunk_is_found_in_the_head_of_a_file():
    assert peek_container(FILE[:20]) == Container(SAMPLE.model, (Chunk("P", b"abc"),))
    assert peek_container(FILE[:9]).chunks == (Chunk("P", b"a"),)
    assert peek_container(b"something else") is None
