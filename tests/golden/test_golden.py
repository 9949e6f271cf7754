"""Files that a release wrote. If one of these tests fails, mend the code: the files stay as they are."""

import os
import subprocess
import sys
from dataclasses import asdict

import pytest

import dctcodec
from dctcodec.codec import decode_picture
from dctcodec.container import read_container
from dctcodec.limits import MAX_PIXELS
from dctcodec.pictures import read_metadata
from tests.golden import results
from tests.reference import container as reference
from tests.reference import decoder

RECORDED = results.recorded()
VALID = [path for path in RECORDED if path.startswith("valid/")]
INVALID = [path for path in RECORDED if path.startswith("invalid/")]
# The second decoder made the recorded results of these files, as it did all. It takes minutes over them.
TOO_SLOW = ("stripes", "photo")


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


@pytest.mark.parametrize("path", [path for path in VALID if not any(map(path.count, TOO_SLOW))])
def test_the_specification_gives_the_same_result(path):
    assert results.digest(decoder.decode(read(path))) == RECORDED[path]


@pytest.mark.parametrize(("path", "digests"), results.recorded_metadata().items())
def test_both_decoders_give_every_record_of_the_metadata(path, digests):
    kept = asdict(read_metadata(read_container(read(path))))
    kept["png"] = [(chunk["kind"], chunk["data"]) for chunk in kept["png"]]
    assert results.metadata_digests(kept) == digests
    assert (
        results.metadata_digests(reference.decode_metadata(reference.read_container(read(path))[1]["m"]))
        == digests
    )


def test_the_golden_jpeg_with_16_bit_tables_is_modelled():
    data = read("valid/jpeg-modelled-with-16-bit-tables.dct")
    assert dctcodec.info(data).stored_reason is None
    assert b"\xff\xdb\x00\x83\x10" in dctcodec.unpack_jpeg(data)


def test_the_plain_build_decodes_them_all():
    test = f"{__file__}::{test_a_released_file_decodes_as_it_did.__name__}"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    run = subprocess.run(command, env=os.environ | {"DCTCODEC_BASELINE": "1"}, capture_output=True, text=True)
    assert f"{len(VALID)} passed" in run.stdout, run.stdout


@pytest.mark.parametrize("path", INVALID)
def test_both_decoders_refuse_an_invalid_file(path):
    """The second decoder refuses by failing an assertion. Any other exception is a crash."""
    with pytest.raises(getattr(dctcodec, RECORDED[path])):
        dctcodec.decode(read(path))
    with pytest.raises(AssertionError):
        decoder.decode(read(path))


def test_every_golden_file_has_its_result():
    files = {path.relative_to(results.FOLDER).as_posix() for path in results.FOLDER.glob("*/*.dct")}
    assert files == RECORDED.keys()


def test_weights_and_tables_are_as_released_and_small():
    assert results.data_files() == results.frozen()
    assert sum((results.PACKAGE / path).stat().st_size for path in results.frozen()) < 6_000_000
