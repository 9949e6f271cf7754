import csv
import json
from pathlib import Path

import pytest
from PIL import Image

from dctcodec.bench.codecs import Webp
from tests.regions import drawn


@pytest.fixture
def folders(run, photo):
    for name in ("photos/=1+1 <b>.png", "photos/b.bmp", "jpegs/a.jpg", "jpegs/inner/b.jpg"):
        Path(name).parent.mkdir(exist_ok=True)
        Image.fromarray(photo).save(name)
    for name in ("photos/Thumbs.db", "jpegs/._a.jpg"):
        Path(name).write_text("not an image")


pytestmark = pytest.mark.usefixtures("folders")


def test_by_default_images_are_coded_beside_jpeg_and_other_files_are_counted(run):
    text = run("bench", "photos").out.decode()
    assert text.startswith("2 files of photos measured, 1 skipped.")
    assert all(words in text for words in ("against jpeg", "libjpeg", "Thumbs.db", "decode MP/s"))


def test_jpegs_are_recompressed_beside_lepton_and_jpeg_xl(run):
    pytest.importorskip("lepton_jpeg_python")
    record = json.loads(run("bench", "jpegs", "-r", "--json").out)
    ours, lepton, jxl = record["recompression"]["codecs"]
    assert (record["files"], record["lossy"], lepton["name"], jxl["name"]) == (2, None, "lepton", "jxl")
    assert ours["saving"] > max(lepton["saving"], jxl["saving"])


@pytest.mark.parametrize("options", [("-q", "50"), ("--codecs", "webp")])
def test_lossy_options_on_jpegs_ask_for_the_lossy_flag(run, options):
    assert "--lossy" in run("bench", "jpegs", *options, status=2).err
    assert json.loads(run("bench", "jpegs", *options, "--lossy", "--json").out)["lossy"]["images"]


def test_a_report_holds_the_page_the_rows_and_curves_for_compressai(run):
    options = ("bench", "photos", "--codecs", "dctcodec,jpeg", "-q", "30,80", "--report", "out")
    run(*options)
    assert Path("out/index.html").read_text(encoding="utf-8").count("<img") == 4
    rows = list(csv.DictReader(Path("out/images.csv").read_text().splitlines()))
    assert (len(rows), rows[0]["image"]) == (8, "'=1+1 <b>.png")
    curve = json.loads(Path("out/compressai/jpeg.json").read_text())
    assert set(curve) == {"name", "description", "results"}
    assert curve["results"]["bpp"] == [float(row["bpp"]) for row in rows[2:4]]
    assert curve["results"]["psnr-rgb"] == [float(row["psnr"]) for row in rows[2:4]]
    assert len(curve["results"]["ssimulacra2"]) == 2
    rate = json.loads(Path("out/results.json").read_text())["lossy"]["bjontegaard"][0]
    assert (rate["codec"], rate["anchor"], rate["metric"]) == ("dctcodec", "jpeg", "psnr")
    assert rate["change"] < 0
    assert "use -f" in run(*options, status=1).err


def test_a_peer_that_is_not_installed_is_named_and_left_out(run, monkeypatch):
    monkeypatch.setattr(Webp, "version", None)
    record = json.loads(run("bench", "photos", "--codecs", "webp,jpeg", "--json").out)
    assert (record["not_installed"], [codec["name"] for codec in record["lossy"]["codecs"]]) == (
        ["webp"],
        ["jpeg"],
    )
    assert "not installed: webp" in run("bench", "photos", "--codecs", "webp", status=1).err


@pytest.mark.parametrize(
    ("path", "cause"), [("missing", "no such file"), ("photos/Thumbs.db", "not an image")]
)
def test_nothing_to_measure_is_one_line(run, path, cause):
    result = run("bench", path, status=1)
    assert (result.out, result.err.count("\n")) == (b"", 1)
    assert path in result.err
    assert cause in result.err


@pytest.mark.parametrize("options", [("-q", "50,0"), ("-q", "a"), ("--codecs", "bpg"), ("--metrics", "vmaf")])
def test_a_wrong_option_is_a_usage_error(run, options):
    assert options[1].split(",")[-1] in run("bench", "photos", *options, status=2).err


def test_lossless_compares_exact_pixels_with_png_webp_and_jpeg_xl(run):
    Image.open("photos/b.bmp").convert("L").save("photos/grey.png")
    Image.open("photos/b.bmp").save("photos/c.jpg")
    record = json.loads(run("bench", "photos", "--lossless", "--json").out)
    sizes = {codec["name"]: codec["size"] for codec in record["lossless"]["codecs"]}
    assert list(sizes) == ["dctcodec", "png", "webp", "jxl"]
    assert min(sizes, key=sizes.get) == "dctcodec"
    recompressed = {row["image"] for row in record["recompression"]["images"]}
    assert (record["files"], record["lossy"], recompressed) == (4, None, {"c.jpg"})


def test_a_lossless_report_has_a_row_for_each_image_and_codec(run):
    text = run("bench", "photos", "--lossless", "--codecs", "dctcodec-fast,webp-best", "--report", "out").out
    assert b"against webp-best" in text
    assert len(Path("out/lossless.csv").read_text().splitlines()) == 1 + 2 * 2


@pytest.mark.parametrize("options", [("--quality", "50"), ("--sweep",), ("--lossy",)])
def test_lossless_refuses_what_is_for_loss(run, options):
    assert f"cannot go with {options[0]}" in run("bench", "photos", "--lossless", *options, status=2).err


def test_graphics_that_come_out_exact_at_every_quality_have_no_curve_to_compare(run):
    Path("drawings").mkdir()
    Image.fromarray(drawn(64, 64)).save("drawings/a.png")
    assert b"no overlap" in run("bench", "drawings").out
