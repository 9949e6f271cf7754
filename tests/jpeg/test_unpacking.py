from dataclasses import replace

import pytest

from dctcodec import jpeg
from dctcodec.container import Chunk, Container
from dctcodec.errors import Damaged, Unsupported
from dctcodec.jpeg.chunks import modelled_container
from dctcodec.jpeg.compression import compress
from dctcodec.jpeg.markers import BASELINE, Segment
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Gap, Literal, ScanNotes
from dctcodec.limits import MAX_PIXELS
from tests.jpeg.samples import sample
from tests.jpeg.support import MODEL, recipe_of, round_trip


def with_payload(container, payload):
    return Container(MODEL, (Chunk(container.chunks[0].kind, payload),))


def edited(edit):
    """The baseline sample with `edit` applied to its list of parts, which ends with the scan and EOI."""
    recipe = recipe_of(round_trip(sample("baseline")))
    return modelled_container(sample("baseline"), MODEL, replace(recipe, parts=tuple(edit(recipe.parts))))


@pytest.mark.parametrize("pack", [jpeg.pack, jpeg.store])
def test_a_wrong_hash_is_noticed(pack):
    container = pack(sample("baseline"), MODEL)
    with pytest.raises(Damaged, match="hash"):
        jpeg.unpack(with_payload(container, bytes(8) + container.chunks[0].payload[8:]), MAX_PIXELS)


@pytest.mark.parametrize("pack", [jpeg.pack, jpeg.store])
def test_a_chunk_cut_anywhere_is_damaged(pack):
    container = pack(sample("progressive cut short"), MODEL)
    payload = container.chunks[0].payload
    for length in [*range(60), *range(60, len(payload) - 8, 97)]:
        with pytest.raises(Damaged):
            jpeg.unpack(with_payload(container, payload[:length]), MAX_PIXELS)


@pytest.mark.parametrize(
    "notes",
    [
        ScanNotes(missing_blocks=144),
        ScanNotes(missing_blocks=2**62),
        ScanNotes(pad_bits=b""),
        ScanNotes(longest_run=0),
        ScanNotes(early_ends=(144,)),
        ScanNotes(zero_runs=(2**62,)),
        ScanNotes(zero_runs=(3,) * 255),
        ScanNotes(gaps=(Gap(0, 0, b""),)),
    ],
)
def test_forged_notes_are_damage(notes):
    container = edited(lambda parts: [*parts[:-2], replace(parts[-2], notes=notes), parts[-1]])
    with pytest.raises(Damaged):
        jpeg.unpack(container, MAX_PIXELS)


EDITS = {
    "no parts": lambda parts: [],
    "no scan": lambda parts: parts[:-2],
    "no frame": lambda parts: [part for part in parts if getattr(part, "marker", 0) != BASELINE],
    "two frames": lambda parts: parts * 2,
    "the same scan twice": lambda parts: [*parts, parts[-2]],
    "an empty scan header": lambda parts: [*parts[:-2], CodedScan(b"")],
    "derived tables after the last scan": lambda parts: [*parts, DerivedTables(b"\0")],
    "a derived table that is not used": lambda parts: [DerivedTables(b"\3"), *parts],
    "a segment over 64 KiB": lambda parts: [Segment(0xDB, bytes(70_000)), *parts],
    "more bytes than the original": lambda parts: [*parts, Literal(b"x")],
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_recipe_that_contradicts_itself_is_damage(edit):
    with pytest.raises(Damaged):
        jpeg.unpack(edited(EDITS[edit]), MAX_PIXELS)


def test_an_unknown_step_asks_for_a_newer_version():
    with pytest.raises(Unsupported, match="newer"):
        jpeg.unpack(Container(MODEL, (Chunk("J", bytes(9) + compress(b"\x90\0")),)), MAX_PIXELS)


def test_an_unknown_reason_does_not_stop_unpacking():
    container = jpeg.store(b"abc", MODEL, 200)
    assert jpeg.unpack(container, MAX_PIXELS) == b"abc"
    assert jpeg.describe(container).stored_reason == "reason 200"


def test_a_file_with_both_kinds_of_chunk_is_damaged():
    chunks = jpeg.pack(sample("grey"), MODEL).chunks + jpeg.store(sample("grey"), MODEL).chunks
    with pytest.raises(Damaged, match="both"):
        jpeg.unpack(Container(MODEL, chunks), MAX_PIXELS)


def test_the_headers_alone_give_a_reader_the_size_and_the_metadata():
    headers = jpeg.unpack_headers(round_trip(sample("thumbnail")))
    assert sample("thumbnail").startswith(headers)
    assert headers.endswith(bytes.fromhex("ffda 000c 03 0100 0211 0311 003f00"))
