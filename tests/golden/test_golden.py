"""Files that a release wrote. If one of these tests fails, mend the code: the files stay as they are."""

import pytest

import dctcodec
from dctcodec.codec import decode_picture
from dctcodec.container import read_container
from dctcodec.limits import MAX_PIXELS
from tests.golden import results
from tests.reference import decoder

RECORDED = results.recorded()
VALID = [path for path in RECORDED if path.startswith("valid/")]
INVALID = [path for path in RECORDED if path.startswith("invalid/")]
# The second decoder made this file's recorded result, as it did all. It takes minutes over it.
TOO_SLOW = "valid/standard-stripes.dct"


def read(path):
    return (results.FOLDER / path).read_bytes()


@pytest.mark.parametrize("path", VALID)
def test_a_released_file_decodes_as_it_did(path):
    if dctcodec.info(read(path)).kind == "pixels":
        picture = decode_picture(read_container(read(path)), MAX_PIXELS, 1)
        result = picture.to_array(), vars(picture.metadata)
    else:
        result = dctcodec.unpack_jpeg(read(path))
    assert results.digest(result) == RECORDED[path]


@pytest.mark.parametrize("path", [path for path in VALID if path != TOO_SLOW])
def test_the_specification_gives_the_same_result(path):
    assert results.digest(decoder.decode(read(path))) == RECORDED[path]


@pytest.mark.parametrize("path", INVALID)
def test_both_decoders_refuse_an_invalid_file(path):
    with pytest.raises(getattr(dctcodec, RECORDED[path])):
        dctcodec.decode(read(path))
    with pytest.raises((AssertionError, ValueError)):
        decoder.decode(read(path))


def test_every_golden_file_has_its_result():
    files = {path.relative_to(results.FOLDER).as_posix() for path in results.FOLDER.glob("*/*.dct")}
    assert files == RECORDED.keys()


def test_weights_and_tables_are_as_released_and_small():
    assert results.data_files() == results.frozen()
    assert sum((results.PACKAGE / path).stat().st_size for path in results.frozen()) < 2_000_000
