import json
from pathlib import Path

import pytest
from PIL import Image


@pytest.fixture(autouse=True)
def _photos(run, photo):
    Path("photos").mkdir()
    Image.fromarray(photo).save("photos/a.png")
    Image.fromarray(photo[::-1, :, 0]).save("photos/grey.png")
    Image.fromarray(photo[:8]).save("photos/<b>small.png")


def test_tables_show_the_papers_figure_and_the_page_has_the_plots(run):
    text = run("analyze", "photos", "--only", "block", "--report", "out").out.decode()
    assert text.startswith("2 images of photos analyzed, 1 skipped.")
    assert "0.53" in text
    page = Path("out/index.html").read_text(encoding="utf-8")
    assert page.count("<img") == 5
    assert "&lt;b&gt;small.png</td><td>too small" in page


def test_json_holds_the_chosen_experiments(run):
    record = json.loads(run("analyze", "photos", "--only", "coding,shape", "--json").out)
    assert list(record["experiments"]) == ["shape", "coding"]
    assert len(record["experiments"]["shape"]["best_kappa"]) == 64


def test_one_image_needs_others_to_fit_on(run):
    assert "--fit" in run("analyze", "photos/a.png", status=1).err
    record = json.loads(run("analyze", "photos/a.png", "--fit", "photos", "--only", "block", "--json").out)
    assert (record["images"], record["fit_images"]) == (["a.png"], ["grey.png"])


def test_an_empty_folder_is_one_line(run):
    Path("empty").mkdir()
    assert run("analyze", "empty", status=1).err == "dctcodec: empty: no image to analyze\n"
