import tracemalloc

import numpy as np
import pytest
from PIL import Image

from dctcodec import Unsupported
from dctcodec.analysis import Sampling, list_sources, open_study
from dctcodec.registry import MODEL_NAMES
from dctcodec.report import to_json


def save_copies(folder, image, count):
    folder.mkdir(exist_ok=True)
    for index in range(count):
        Image.fromarray(np.roll(image, 8 * index, axis=1)).save(folder / f"{index:02}.png", compress_level=0)
    return list_sources(folder)


@pytest.fixture(scope="module")
def outcome(testimages):
    """A whole analysis, the images that it said it would read, and those that it read."""
    sources = [source for source in list_sources(testimages) if source.name.endswith(".png")]
    reads = []
    with open_study(sources, sampling=Sampling(side=192)) as study:
        return study.run(advance=lambda: reads.append(1)), study.reads(), len(reads)


def test_progress_ends_where_it_was_announced_to(outcome):
    _, announced, counted = outcome
    assert counted == announced


@pytest.mark.parametrize("quality", [50, 95])
def test_the_ladder_descends_and_real_files_have_its_quantization(outcome, quality):
    rgb, ycbcr, mu, sigma, residues, _, jpeg, *packed = outcome[0].experiments["ladder"].steps[quality]
    assert rgb.bpp > ycbcr.bpp > mu.bpp > sigma.bpp > residues.bpp
    assert jpeg.psnr == pytest.approx(ycbcr.psnr, abs=0.7)
    assert len(packed) == len(MODEL_NAMES)
    assert all(step.bpp < 0.85 * jpeg.bpp for step in packed)


def test_every_experiment_has_tables_and_plots_and_becomes_json(outcome):
    sections = outcome[0].report("photos").sections
    assert len(sections) == 7
    assert all(section.tables and section.plots for section in sections)
    assert '"best_kappa"' in to_json(outcome[0])


@pytest.mark.filterwarnings("error")
def test_flat_images_give_finite_tables(tmp_path):
    with open_study(save_copies(tmp_path, np.full((32, 32), 128, np.uint8), 2)) as study:
        sections = study.run().report("flat").sections
    cells = [cell for section in sections for table in section.tables for row in table.rows for cell in row]
    assert not {"nan", "inf", "-inf"} & set(cells)


def test_memory_does_not_grow_with_the_number_of_images(tmp_path, photo):
    image = np.tile(photo, (4, 3, 1))

    def peak(count):
        sources = save_copies(tmp_path / str(count), image, count)
        tracemalloc.start()
        with open_study(sources) as study:
            study.run(["block"])
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(12) < peak(4) + image.nbytes


def test_a_limit_samples_the_whole_folder_and_replaces_files_that_are_no_images(tmp_path, photo):
    sources = save_copies(tmp_path, photo, 9)
    sources[3].path.write_text("not an image")
    with open_study(sources, sampling=Sampling(limit=3)) as study:
        assert study.scored.names == ["00.png", "06.png", "01.png"]
        assert (len(study.scored.skipped), study.scored.unread) == (1, 5)


def test_large_images_are_cropped_to_whole_blocks_and_jpegs_off_their_grid(tmp_path, photo):
    Image.fromarray(photo[:45]).save(tmp_path / "a.png")
    Image.fromarray(photo[:45]).save(tmp_path / "b.jpg")
    with open_study(list_sources(tmp_path), sampling=Sampling(side=64)) as study:
        split = study.splits()[0]
        (png,), (jpeg,) = split.fit, split.score
    assert np.array_equal(png, photo[:40, 32:96])
    assert np.array_equal(jpeg, np.asarray(Image.open(tmp_path / "b.jpg"))[4:44, 28:92])


def test_images_that_are_scored_are_never_fitted_on(tmp_path, photo):
    sources = save_copies(tmp_path, photo, 3)
    with open_study(sources[:1], sources) as study:
        assert study.fitted.names == ["01.png", "02.png"]
    with pytest.raises(Unsupported, match="no other image"), open_study(sources, sources):
        pass
