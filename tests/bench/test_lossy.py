import io

import numpy as np
import pytest
from PIL import Image

import dctcodec
from dctcodec.bench import Plan, codec_named, list_sources, measure_image, psnr, run_sweep


@pytest.mark.parametrize("name", ["dctcodec-paper", "jpeg", "webp", "avif-psnr", "jxl"])
@pytest.mark.parametrize("grey", [False, True])
def test_every_codec_buys_quality_with_bytes(photo, name, grey):
    image = np.ascontiguousarray(photo[..., 1]) if grey else photo
    low, high = measure_image("photo", image, Plan([codec_named(name)], [30, 90]))
    assert low.size < high.size
    assert 24 < low.scores["psnr"] < high.scores["psnr"] < 55


def test_figures_are_those_of_the_real_files(photo):
    plan = Plan([codec_named("dctcodec-paper-jpeg-444"), codec_named("jpeg-plain")], [60])
    ours, jpeg = measure_image("photo", photo, plan)
    data = dctcodec.encode(photo, quality=60, model="paper", tune="jpeg", subsampling="444")
    assert (ours.bpp, ours.scores["psnr"]) == (8 * len(data) / (96 * 128), psnr(photo, dctcodec.decode(data)))
    Image.fromarray(photo).save(file := io.BytesIO(), "JPEG", quality=60)
    assert jpeg.size == len(file.getvalue())


def test_an_image_that_one_codec_refuses_is_left_out_of_every_mean(tmp_path, photo):
    Image.fromarray(photo).save(tmp_path / "photo.png")
    Image.new("L", (17_000, 1)).save(tmp_path / "too wide for webp.png")
    sweep = run_sweep(
        list_sources(tmp_path), Plan([codec_named("jpeg"), codec_named("webp")], [50]), workers=2
    )
    assert [(row.image, row.codec) for row in sweep.measurements] == [
        ("photo.png", "jpeg"),
        ("photo.png", "webp"),
    ]
    assert sweep.skipped[0].reason.startswith("webp: ")


def test_deep_samples_are_rounded_and_alpha_is_dropped(tmp_path, photo):
    Image.fromarray(np.array([[0, 129, 65535]], np.uint16)).save(tmp_path / "deep.png")
    Image.fromarray(np.dstack([photo, photo[..., 0]])).save(tmp_path / "rgba.png")
    deep, rgba = (source.pixels() for source in list_sources(tmp_path))
    assert deep.tolist() == [[0, 1, 255]]
    assert np.array_equal(rgba, photo)
