import io

import pytest
from PIL import Image

from dctcodec.bench import Recompression, measure_packing, packer_named
from dctcodec.bench.packers import DctcodecPacker


@pytest.fixture(scope="module")
def jpeg(photo):
    Image.fromarray(photo).save(file := io.BytesIO(), "JPEG", quality=90)
    return file.getvalue()


@pytest.mark.parametrize("name", ["dctcodec-paper", "lepton", "jxl"])
def test_every_packer_shrinks_a_photo(jpeg, name):
    if name == "lepton":
        pytest.importorskip("lepton_jpeg_python")
    packing = measure_packing("photo", jpeg, packer_named(name))
    assert (packing.refusal, packing.pixels, packing.original_size) == (None, 96 * 128, len(jpeg))
    assert packing.size < 0.95 * len(jpeg)


def test_a_refused_file_counts_at_its_original_size(jpeg):
    pytest.importorskip("lepton_jpeg_python")
    lepton, broken = packer_named("lepton"), b"\xff\xd8\xff" + bytes(1000)
    good, bad = measure_packing("good", jpeg, lepton), measure_packing("bad", broken, lepton)
    run = Recompression([lepton], [good, bad], [])
    assert "\n" not in bad.refusal
    assert (run.total("lepton").refused, run.total("lepton").size) == (1, good.size + len(broken))
    assert run.taken_by_all().total("lepton").saving == 1 - good.size / len(jpeg)


def test_a_packer_that_changes_a_byte_gets_no_credit(jpeg):
    class Careless(DctcodecPacker):
        def unpack(self, data):
            return super().unpack(data)[:-1]

    packing = measure_packing("photo", jpeg, Careless("careless", "paper"))
    assert (packing.size, packing.refusal) == (len(jpeg), "did not give the same bytes back")
