import pytest

from dctcodec.bench import BadRequest, Request, codec_named
from dctcodec.registry import MODEL_NAMES


def names(contestants):
    return " ".join(each.name for each in contestants)


def test_the_default_is_quick():
    request = Request()
    assert names(request.codecs) == "dctcodec jpeg"
    assert names(request.packers) == "dctcodec lepton jxl"
    assert (names(request.metrics), request.shared_qualities) == ("psnr", (50, 75, 90))


def test_a_full_run_takes_everything_that_is_not_narrowed_by_name():
    full = Request(full=True)
    assert set(names(full.codecs).split()) > {"dctcodec-max", "dctcodec-psnr", "webp", "avif-psnr", "jxl"}
    assert (names(full.metrics), full.shared_qualities) == ("psnr ssimulacra2", None)
    narrow = Request(["webp"], qualities=[80, 30, 80], metric_names=["psnr"], full=True)
    assert (names(narrow.codecs), names(narrow.metrics), narrow.shared_qualities) == (
        "webp",
        "psnr",
        [30, 80],
    )


def test_all_has_every_model():
    request = Request(["all"])
    for contestants in (request.codecs, request.packers):
        assert {each.model for each in contestants if hasattr(each, "model")} == set(MODEL_NAMES)


def test_models_and_tunes_multiply():
    request = Request(["dctcodec"], models=["paper", "max"], tunes=["psnr", "jpeg"])
    assert (
        names(request.codecs) == "dctcodec-paper-psnr dctcodec-paper-jpeg dctcodec-max-psnr dctcodec-max-jpeg"
    )
    assert names(request.packers) == "dctcodec-paper dctcodec-max"


def test_a_name_sets_the_options_in_any_order():
    avif = codec_named("avif-s3-psnr")
    assert (avif.speed, avif.tune, avif.subsampling) == (3, "psnr", "444")


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"names": ["bpg"]}, "choose from dctcodec, jpeg, webp, avif, jxl, lepton"),
        ({"names": ["avif-s11"]}, "not 's11'"),
        ({"names": ["lepton-fast"]}, "no options"),
        ({"names": ["jpeg-444-420"]}, "twice"),
        ({"anchor_names": ["avif"]}, "not among the codecs"),
    ],
)
def test_a_wrong_name_is_refused_with_the_choices(fields, message):
    with pytest.raises(BadRequest, match=message):
        Request(**fields)
