import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

torch = pytest.importorskip("torch")

from dctcodec.bench import psnr, ssimulacra2  # noqa: E402
from dctcodec.pixels import restoration  # noqa: E402
from dctcodec.pixels.decoder import reconstruct  # noqa: E402
from dctcodec.pixels.encoder import quantize_samples  # noqa: E402
from dctcodec.pixels.tunes import VISUAL  # noqa: E402
from dctcodec.training import fit_restoration, fit_tunes, perceptual  # noqa: E402
from dctcodec.training.restoration_examples import draw_crops, make_example  # noqa: E402


@pytest.fixture(scope="module")
def portrait(testimages):
    with Image.open(testimages / "astronaut.png") as image:
        return np.asarray(image.crop((96, 0, 352, 256)))


@pytest.mark.parametrize(("tune", "subsampling"), [("psnr", "444"), ("visual", "420")])
def test_a_fitted_filter_helps_and_its_integers_follow_its_floats(
    photo, monkeypatch, tmp_path, tune, subsampling
):
    original, random = photo[:64, :64], np.random.default_rng(0)
    example = make_example(original, tune, 40, subsampling)
    torch.manual_seed(0)
    monkeypatch.setattr(fit_restoration, "_RATE", 0.02)
    filters = fit_restoration.Filters()
    goal = fit_restoration.Goal(1, 64, fit_restoration.GOALS[tune].perceptual)
    losses = list(fit_restoration.fit(filters, [example], goal, 40, random))
    assert losses[-1] < 0.95 * losses[0]

    np.savez(tmp_path / f"{tune}.npz", **filters.export())
    monkeypatch.setattr(restoration, "WEIGHTS_FOLDER", tmp_path)
    monkeypatch.setattr(restoration, "load_filter", restoration.load_filter.__wrapped__)
    image = quantize_samples(original, tune, 40, subsampling)
    floats = filters(draw_crops([example], 1, 64, random))[0].permute(1, 2, 0).detach().round().byte().numpy()
    assert psnr(floats[1:-1, 1:-1], reconstruct(image.header, image.planes)[1:-1, 1:-1]) > 50


def test_the_differentiable_metric_follows_ssimulacra2(portrait):
    file = io.BytesIO()
    Image.fromarray(portrait).save(file, "JPEG", quality=80)
    decoded = np.asarray(Image.open(file))
    original = perceptual.Original(perceptual.channels_first(portrait[None]))
    ours = float(perceptual.score(original.error(perceptual.channels_first(decoded[None]))))
    assert ours == pytest.approx(ssimulacra2(portrait, decoded), abs=2)


def test_fitting_a_flat_table_makes_it_finer_at_low_frequencies(portrait):
    flat = replace(VISUAL, planes=tuple(replace(p, steps=(1,) * 5) for p in VISUAL.planes))
    luma = fit_tunes.improved(flat, [fit_tunes.measure(flat, portrait, 60)]).planes[0]
    assert luma.steps[1] < 0.7 * luma.steps[3]
