import shutil
from dataclasses import replace

import numpy as np
import pytest

from dctcodec.arrays import read_arrays
from dctcodec.coefficients import blank_planes
from dctcodec.entropy import encode_coefficients
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_decoder import decode_stripe
from dctcodec.entropy.stripe_encoder import encode_with
from dctcodec.lossless.photo.fit import fit_channels
from dctcodec.lossless.photo.tool import encode_photo, network_from_arrays
from dctcodec.models import paper
from dctcodec.models.network import Pace
from dctcodec.training import corpus
from dctcodec.training.paper import fit_width
from dctcodec.training.schedules import PHOTO_SCHEDULES, SCHEDULES
from tests.planes import PAPER, assert_same_values, layouts_of, photo_planes
from tests.regions import region_of, wavy


@pytest.fixture(autouse=True)
def _small_examples(monkeypatch):
    monkeypatch.setattr(corpus, "SIDE", 96)


@pytest.fixture
def folder(testimages, tmp_path):
    (tmp_path / "photos").mkdir()
    for name in ("chelsea.png", "coffee.jpg", "camera.png", "README.md"):
        shutil.copy(testimages / name, tmp_path / "photos")
    return tmp_path / "photos"


def test_least_squares_finds_known_widths_and_keeps_them_non_negative():
    random = np.random.default_rng(0)
    inputs = random.exponential(1, (100_000, 3)).astype(np.float32)
    residues = random.poisson((inputs @ [0.5, 2, -0.05]).clip(0)).astype(np.float32)
    beta = fit_width(inputs, residues)
    assert beta[:2] == pytest.approx([0.5, 2], abs=0.06)
    assert beta[2] == 0


def test_trained_paper_weights_code_a_photo_nearly_as_well_as_the_shipped_ones(run, folder, photo):
    result = run("train", "--model", "paper", "--effort", "0.05", folder)
    assert "2 images to fit on, 1 held out" in result.err
    weights, planes = paper.weights_from_arrays(read_arrays("paper.npz")), photo_planes(photo)
    data, decoded = encode_with(Tools(), weights, planes), blank_planes(layouts_of(planes))
    decode_stripe(weights, data, decoded)
    assert_same_values(decoded, planes)
    assert len(data) < 1.2 * len(encode_coefficients(planes, PAPER))


def test_training_refuses_to_start_without_images_or_over_a_file(run, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "two or more images" in run("train", "empty", status=1).err
    (tmp_path / "standard.npz").write_bytes(b"mine")
    assert "already exists" in run("train", "empty", status=1).err


def test_the_same_seed_gives_the_same_examples(folder):
    sources = corpus.find_sources([folder])
    first, second = (corpus.Corpus(sources, 7) for _ in range(2))
    for _ in range(12):
        assert_same_values(first.example(), second.example())


def test_an_interrupted_run_goes_on_from_its_checkpoint(run, folder, monkeypatch, tmp_path):
    learned = pytest.importorskip("dctcodec.training.learned", exc_type=ImportError)
    train_network = learned.train_network

    def interrupted(schedule, *rest):
        if schedule.sizes.name == "chroma":
            raise KeyboardInterrupt
        return train_network(schedule, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(learned, "train_network", interrupted)
        assert "luma: step 4 of 4" in run("train", "--effort", "0.0002", folder, status=130).err
    assert "other settings" in run("train", "--effort", "0.0002", "--seed", "1", folder, status=1).err
    resumed = run("train", "--effort", "0.0002", folder).err
    assert ("luma: step" in resumed, "chroma: step 2 of 2" in resumed) == (False, True)
    assert [path.name for path in tmp_path.glob("standard*")] == ["standard.npz"]


def test_a_checkpoint_holds_the_least_squares_start(folder, monkeypatch, tmp_path):
    learned = pytest.importorskip("dctcodec.training.learned", exc_type=ImportError)
    material = learned.Material(*corpus.hold_out(corpus.find_sources([folder])), 0, print)
    arguments = replace(SCHEDULES["standard"][1], steps=2), material, tmp_path / "chroma.pt"
    first = learned.train_network(*arguments)
    monkeypatch.delattr(learned, "_least_squares")
    np.testing.assert_equal(learned.train_network(*arguments), first)


@pytest.mark.parametrize("model", ["fast", "standard", "max"])
def test_the_integer_model_costs_what_training_thought(model, photo):
    torch = pytest.importorskip("torch")
    from dctcodec.models.architecture import LINEAR_BITS
    from dctcodec.models.learned import weights_from_arrays
    from dctcodec.training.batch import Batch
    from dctcodec.training.constants import fixed
    from dctcodec.training.export import export
    from dctcodec.training.linear import LeastSquares
    from dctcodec.training.network import FloatNetwork
    from dctcodec.training.records import record
    from dctcodec.training.soap import Soap

    torch.manual_seed(0)
    planes, arrays, bits = photo_planes(photo, 92, "422"), {}, 0
    for later, schedule in enumerate(SCHEDULES[model]):
        sizes = schedule.sizes
        plain = LeastSquares(record(planes, False, sizes.order)).fit(np.arange(32), sizes.order) / 2
        batch = Batch(
            record(planes, later, sizes.order, fixed(plain, LINEAR_BITS) if sizes.guided else None),
            sizes.order,
        )
        batch.weight[:] = 1
        net = FloatNetwork(sizes, [plain])
        optimizer, untrained = Soap(net.parameters()), net(batch).item()
        # At a high or steady rate the last step can overshoot, depending on the machine's rounding.
        for step in range(40):
            (net(batch) / batch.blocks).backward()
            optimizer.step(0.03 / sizes.state**0.5 * min((step + 1) / 8, 1 - step / 40))
        trained = net.eval()(batch).item()
        assert trained < 0.9 * untrained
        arrays, bits = arrays | export(net, Pace()), bits + trained / np.log(2)
    assert 8 * len(encode_with(Tools(), weights_from_arrays(arrays), planes)) == pytest.approx(bits, rel=0.02)


def test_train_lossless_writes_a_network_that_codes_a_photo(run, folder, photo):
    pytest.importorskip("torch")
    result = run("train", "--lossless", "--model", "fast", "--effort", "0.004", folder)
    assert "photo: step 48 of 48" in result.err
    network, region = network_from_arrays(read_arrays("fast-photo.npz")), region_of(photo)
    assert len(encode_photo(network, region, np.ones(region.tile_shape, bool))) < 0.6 * photo.size
    assert "uses the network of fast" in run("train", "--lossless", "--model", "paper", folder, status=2).err


@pytest.mark.parametrize("top", [255, 65535])
@pytest.mark.parametrize("model", ["fast", "standard", "max"])
def test_the_integer_photo_network_costs_what_training_thought(model, top):
    torch = pytest.importorskip("torch")
    from dctcodec.training.photo_examples import region_records
    from dctcodec.training.photo_network import FloatPhotoNetwork
    from dctcodec.training.soap import Soap

    torch.manual_seed(0)
    region, tiles = region_of(wavy(48, 80, 3, top, noise=0.02)), np.ones((3, 5), bool)
    fit = fit_channels(region, (1, 0, 2), tiles)
    records, net = region_records(region, fit, 1), FloatPhotoNetwork(PHOTO_SCHEDULES[model].sizes)
    optimizer = Soap(net.parameters())
    for step in range(24):
        (net(records) / len(records)).backward()
        optimizer.step(0.003 * min((step + 1) / 8, 1 - step / 24))
    size = len(encode_photo(network_from_arrays(net.export(Pace())), region, tiles))
    assert 8 * size == pytest.approx(net.eval()(records).item() / np.log(2), rel=0.02)
