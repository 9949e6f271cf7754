import struct

import pytest

from dctcodec import Damaged, LimitExceeded
from dctcodec.binary import sized, varint
from dctcodec.compression import compress
from dctcodec.images.metadata import MAX_RECORDS, Metadata, PngChunk, pack_metadata, unpack_metadata
from dctcodec.limits import MAX_METADATA_BYTES
from tests.files import exif


def test_every_field_comes_back():
    text = (PngChunk(b"tEXt", b"a\0b"), PngChunk(b"tEXt", b"a\0c"))
    metadata = Metadata(b"icc", b"exif", b"xmp", b"iptc", b"comment", (72.009, 300.0), 1023, text, True)
    assert unpack_metadata(pack_metadata(metadata)) == metadata


def test_records_and_png_chunks_of_a_later_version_are_skipped():
    records = varint(300) + sized(b"later") + b"\x08" + sized(b"IDATnot metadata") + b"\3" + sized(b"xmp")
    assert unpack_metadata(compress(records)) == Metadata(xmp=b"xmp")


@pytest.mark.parametrize(
    "records",
    [b"\1\1a\1\1b", b"\1\5abc", b"\6\1x", b"\6" + sized(struct.pack("<dd", float("nan"), 1)), b"\7\2\0\0"],
)
def test_bad_records_are_damage(records):
    with pytest.raises(Damaged):
        unpack_metadata(compress(records))


def test_the_limits_hold_in_both_directions():
    with pytest.raises(LimitExceeded):
        unpack_metadata(b"\1" + varint(MAX_METADATA_BYTES + 1))
    with pytest.raises(LimitExceeded):
        unpack_metadata(compress(b"\x7f\0" * (MAX_RECORDS + 1)))
    with pytest.raises(LimitExceeded, match="strip=True"):
        pack_metadata(Metadata(png=(PngChunk(b"tEXt", b""),) * (MAX_RECORDS + 1)))


def test_broken_exif_counts_as_upright():
    whole = exif(6)[6:]
    assert Metadata(exif=whole).orientation() == 6
    assert {Metadata(exif=whole[:length]).orientation() for length in range(len(whole))} == {1, 6}
    assert Metadata(exif=exif(9)[6:]).orientation() == 1
