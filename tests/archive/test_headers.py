import numpy as np
import pytest

import dctcodec
from dctcodec.archive.headers import KIND, read_header, with_header_chunk
from dctcodec.container import Chunk, Container, read_container
from tests.files import arithmetic_jpeg, exif, image_file, jpeg_file

NOISE = np.random.default_rng(0).integers(0, 256, (400, 400, 3), np.uint8)


@pytest.mark.parametrize("options", [{}, {"optimize": True}, {"progressive": True}, {"comment": b"c" * 2000}])
def test_the_header_reaches_the_scan_and_at_least_a_kilobyte(options):
    original = image_file(NOISE, "JPEG", quality=98, exif=exif(), **options)
    packed = with_header_chunk(dctcodec.pack_jpeg(original, model="paper"), original)
    header = read_header(read_container(packed))
    assert original.startswith(header)
    assert len(header) >= max(1024, original.index(b"\xff\xda") + 14)
    assert dctcodec.unpack_jpeg(packed) == original


@pytest.mark.parametrize("original", [jpeg_file(), jpeg_file(optimize=True), arithmetic_jpeg()])
def test_a_small_file_gets_no_chunk_and_what_is_known_of_it_is_still_exact(original):
    packed = dctcodec.pack_jpeg(original, model="paper")
    assert with_header_chunk(packed, original) == packed
    assert original.startswith(read_header(read_container(packed)))


def test_a_header_that_does_not_match_its_hash_is_refused():
    container = read_container(dctcodec.pack_jpeg(jpeg_file(), model="paper"))
    with pytest.raises(dctcodec.Damaged, match="hash"):
        read_header(Container(container.model, (*container.chunks, Chunk(KIND, bytes(8)))))
