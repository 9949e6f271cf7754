"""Exact pixels through the public functions and Pillow, and when the encoder chooses them by itself."""

import io

import numpy as np
import pytest
from PIL import Image

import dctcodec
from dctcodec.container import read_container
from dctcodec.lossless import chunks
from dctcodec.registry import MODEL_NAMES
from tests.files import ICC, XMP, exif
from tests.regions import drawn, wavy


def kinds(data):
    return "".join(chunk.kind for chunk in read_container(data).chunks)


def through_pillow(image, **options):
    dctcodec.register_pillow()
    file = io.BytesIO()
    image.save(file, "DCT", **options)
    return Image.open(file)


@pytest.mark.parametrize("top", [255, 65535])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_every_sample_comes_back_also_under_transparent_pixels(model, channels, top):
    array = wavy(37, 45, channels, top).squeeze()
    data = dctcodec.encode(array, lossless=True, model=model)
    found, decoded = dctcodec.info(data), dctcodec.decode(data)
    assert decoded.dtype == array.dtype
    assert np.array_equal(decoded, array)
    assert (found.kind, found.lossless, found.model, found.quality, found.tune) == (
        "pixels",
        True,
        model,
        None,
        None,
    )


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "I;16"])
def test_pillow_gets_its_mode_and_metadata_back(mode, photo):
    image = Image.fromarray(photo[:45, :37]).convert("L" if mode == "I;16" else mode).convert(mode)
    back = through_pillow(image, lossless=True, icc_profile=ICC, exif=exif(6), xmp=XMP)
    assert (back.mode, back.tobytes(), back.getpalette()) == (mode, image.tobytes(), image.getpalette())
    assert (back.info["icc_profile"], back.info["xmp"], back.getexif()[0x0112]) == (ICC, XMP, 6)


@pytest.mark.parametrize("transparency", [2, b"\x10\xff\x80\xff"])
def test_a_palette_keeps_its_order_its_twins_and_its_alpha(transparency):
    image = Image.fromarray(np.arange(60, dtype="u1").reshape(6, 10) % 4)
    image.putpalette([200, 0, 0, 9, 9, 9, 200, 0, 0, 9, 9, 9])
    image.info["transparency"] = transparency
    back = through_pillow(image, lossless=True)
    assert (back.tobytes(), back.getpalette()) == (image.tobytes(), image.getpalette())
    assert back.info["transparency"] == transparency


def test_a_grey_palette_with_a_profile_stays_rgb_when_it_is_stripped():
    image = Image.fromarray(drawn(20, 20, 1)[..., 0]).convert("P")
    image.info["icc_profile"] = ICC
    assert dctcodec.decode(dctcodec.encode(image, lossless=True, strip=True)).shape == (20, 20, 3)


@pytest.mark.parametrize(
    "option",
    [{"quality": 75}, {"tune": "visual"}, {"subsampling": "444"}, {"target_size": 900}, {"target_psnr": 40}],
)
def test_lossless_with_an_option_for_loss_is_an_error_even_at_its_default(option, photo):
    with pytest.raises(ValueError, match=f"cannot go with {next(iter(option))}"):
        dctcodec.encode(Image.fromarray(photo), lossless=True, **option)


def test_lossless_must_be_true_or_false(photo):
    with pytest.raises(TypeError, match="lossless must be"):
        dctcodec.encode(photo, lossless="no")


def test_lossless_refuses_samples_that_would_be_converted(photo):
    with pytest.raises(dctcodec.Unsupported, match="without loss: HSV is converted"):
        dctcodec.encode(Image.fromarray(photo).convert("HSV"), lossless=True)


def test_a_packed_jpeg_is_lossless_and_a_lossy_photo_is_not(testimages, photo):
    assert dctcodec.info(dctcodec.pack_jpeg((testimages / "coffee.jpg").read_bytes(), model="fast")).lossless
    assert not dctcodec.info(dctcodec.encode(photo)).lossless


@pytest.mark.parametrize("tune", ["visual", "psnr"])
@pytest.mark.parametrize("model", MODEL_NAMES)
def test_a_drawing_is_kept_exactly_where_that_is_smaller(model, tune):
    data = dctcodec.encode(drawn(90, 120), quality=40, tune=tune, model=model)
    found = dctcodec.info(data)
    assert (found.lossless, found.quality, found.tune, found.model) == (True, 40, tune, model)
    assert np.array_equal(dctcodec.decode(data), drawn(90, 120))


def test_the_tune_jpeg_is_always_lossy():
    assert kinds(dctcodec.encode(drawn(90, 120), tune="jpeg")) == "PC"


def test_the_choice_does_not_depend_on_the_model_even_where_it_is_close():
    image = wavy(32, 32, 1, 255, noise=0.002)[..., 0]
    choices = [
        {
            dctcodec.info(dctcodec.encode(image, quality=quality, model=model)).lossless
            for model in MODEL_NAMES
        }
        for quality in range(88, 101)
    ]
    assert (choices[0], choices[-1]) == ({False}, {True})
    assert all(len(choice) == 1 for choice in choices)


@pytest.mark.parametrize("quality", [30, 75, 95])
@pytest.mark.parametrize("grey", [False, True])
def test_a_photo_pays_for_no_attempt(photo, quality, grey, monkeypatch):
    monkeypatch.delattr(chunks, "encode_exact")
    assert kinds(dctcodec.encode(photo[..., 1] if grey else photo, quality=quality)) == "PC"


def test_a_target_size_takes_the_exact_form_if_it_fits():
    size = len(dctcodec.encode(drawn(90, 120), lossless=True))
    assert kinds(dctcodec.encode(drawn(90, 120), target_size=size)) == "LE"
    assert kinds(dctcodec.encode(wavy(90, 120, 3, 255), target_size=2000)) == "PC"


@pytest.mark.parametrize(("mode", "opened"), [("P", "RGB"), ("1", "L")])
def test_an_exact_form_that_was_not_asked_for_opens_in_pillow_as_a_lossy_one_would(mode, opened):
    image = Image.fromarray(drawn(90, 120)).convert(mode, dither=Image.Dither.NONE)
    back = through_pillow(image)
    assert (back.mode, back.tobytes()) == (opened, image.convert(opened).tobytes())


def test_alpha_in_a_lossy_file_takes_the_smaller_coder(photo):
    periodic = np.resize(np.random.default_rng(0).integers(0, 256, 1009, np.uint8), photo.shape[:2])
    for alpha, kind in ((photo[..., 0], "B"), (periodic, "A")):
        data = dctcodec.encode(np.dstack([photo, alpha]))
        assert kinds(data) == "PC" + kind
        assert np.array_equal(dctcodec.decode(data)[..., 3], alpha)


def test_an_exact_image_over_the_limit_is_refused_before_it_is_decoded():
    with pytest.raises(dctcodec.LimitExceeded):
        dctcodec.decode(dctcodec.encode(drawn(20, 20), lossless=True), max_pixels=399)
