import tracemalloc

import pytest

from dctcodec import jpeg
from dctcodec.errors import LimitExceeded
from dctcodec.jpeg import Reason, limits
from dctcodec.jpeg.chunks import modelled_container
from dctcodec.jpeg.parts import CodedScan, Literal, Recipe, ScanNotes
from dctcodec.jpeg.reasons import EXPLANATIONS
from dctcodec.limits import MAX_PIXELS
from tests.jpeg.samples import SOS, insert, picture, sample, saved, with_exif
from tests.jpeg.support import MODEL, notes_of, parsed, recipe_of, round_trip
from tests.jpeg.writer import Drawing, Pass, segment, write


def claiming(side):
    return sample("baseline").replace(bytes.fromhex("0038 0058"), 2 * side.to_bytes(2))


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def forged(*parts):
    return modelled_container(b"", MODEL, Recipe(parts, False, b""))


@pytest.mark.parametrize("side", [17000, 65535])
def test_a_tiny_file_that_claims_to_be_huge_takes_little_memory(side):
    assert peak_bytes(lambda: round_trip(claiming(side))) < 50 << 20


def test_the_pixel_limit_holds_before_memory_is_taken():
    parts = [part for part in parsed(claiming(17000)).parts if not isinstance(part, CodedScan)]
    container = forged(*parts, CodedScan(bytes.fromhex("03 0100 0211 0311 003f00")))

    def unpack():
        with pytest.raises(LimitExceeded, match="17000x17000"):
            jpeg.unpack(container, 10_000_000)

    assert peak_bytes(unpack) < 1 << 20
    assert jpeg.describe(container).width == 17000


def test_embedded_images_count_against_the_pixel_limit():
    container = round_trip(sample("thumbnail"))
    assert jpeg.unpack(container, 2 * 88 * 56) == sample("thumbnail")
    with pytest.raises(LimitExceeded, match="images inside"):
        jpeg.unpack(container, 2 * 88 * 56 - 1)


def test_an_embedded_image_over_the_pixel_limit_stays_bytes():
    info = jpeg.describe(round_trip(saved(quality=90) + claiming(65535) + saved(quality=60)))
    assert (info.stored_reason, info.embedded) == (None, 1)


def test_images_nested_too_deep_stay_bytes():
    original = saved()
    for quality in range(40, 46):
        original = with_exif(saved(quality=quality), original)
    assert jpeg.describe(round_trip(original)).embedded == limits.MAX_NESTING


def test_images_beyond_the_limit_stay_bytes():
    frames = b"".join(saved(image=picture(24, 24), quality=quality) for quality in range(20, 100))
    assert jpeg.describe(round_trip(frames)).embedded == limits.MAX_EMBEDDED


def test_scans_beyond_the_limit_stay_bytes():
    script = [Pass((0, 1, 2), 0, 0), *(Pass((c,), k, k) for c in range(3) for k in range(1, 64))]
    recipe = recipe_of(round_trip(write(Drawing(), script)))
    assert len(notes_of(recipe)) == limits.MAX_SCANS


def test_a_flood_of_segments_is_stored():
    original = insert(saved(), SOS, segment(0xC4, b"") * limits.MAX_PARTS)
    assert jpeg.describe(round_trip(original)).stored_reason == EXPLANATIONS[Reason.OVER_LIMIT]


def test_a_flood_of_irregularities_is_stored(monkeypatch):
    monkeypatch.setattr(limits, "MAX_IRREGULARITIES", 5)
    for kind in ("surplus zero runs", "fill before restarts"):
        assert jpeg.describe(round_trip(sample(kind))).stored_reason == EXPLANATIONS[Reason.OVER_LIMIT]


def nested(depth):
    return Recipe((nested(depth - 1),) if depth > 1 else (), False, b"")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ([nested(limits.MAX_NESTING + 1)], "nested"),
        ([nested(1)] * (limits.MAX_EMBEDDED + 1), "embedded images"),
        ([Literal(b"")] * (limits.MAX_PARTS + 1), "segments"),
        ([CodedScan(b"", ScanNotes(zero_runs=(0,) * (limits.MAX_IRREGULARITIES + 1)))], "irregularities"),
    ],
)
def test_a_recipe_over_a_limit_is_refused(parts, message):
    with pytest.raises(LimitExceeded, match=message):
        jpeg.unpack(forged(*parts), MAX_PIXELS)
