from hypothesis import given
from hypothesis import strategies as st

from dctcodec.archive.names import LIST, LOCK, REPLACED, library_name, packed_name, plain_name

PIECES = ["a", ".", "\n", ".dct", ".DCT", ".copy", ".COPY", ".dctcodec-", "list", ".part", ".jpg"]
names = st.lists(st.sampled_from(PIECES), min_size=1, max_size=5).map("".join).filter(lambda n: n.strip("."))


@given(names)
def test_every_name_comes_back(name):
    assert library_name(plain_name(name)) == library_name(packed_name(name)) == name


@given(names, names)
def test_no_copy_is_named_like_a_packed_file_even_if_case_is_ignored(one, other):
    assert plain_name(one).lower() != packed_name(other).lower()


def test_ordinary_names_stay_and_ours_stand_for_nothing():
    assert list(map(plain_name, ["a.mov", "a.copy", "a.dct", LIST])) == [
        "a.mov",
        "a.copy",
        "a.dct.copy",
        ".dctcodec-list.copy",
    ]
    for name in (LIST, LOCK, REPLACED, ".dctcodec-12.part", ".dct", "..dct", "...dct"):
        assert library_name(name) is None
