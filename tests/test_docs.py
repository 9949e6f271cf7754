"""The manual's examples run, its links lead somewhere, and the README gives the measured figures."""

import re
import shlex
import shutil

import pytest
from PIL import Image

from benchmarks.manual import BENCHMARKS, ROOT, tables
from tests.files import tree

README = ROOT / "README.md"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
# For each column of the README's tables: the table and the column of the benchmarks that it repeats.
SOURCES = {
    "JPEGs from 19 cameras": [
        ("bytes saved", "`cameras`"),
        ("JPEG speed", "`cameras`: packs, MP/s"),
        ("JPEG speed", "`cameras`: unpacks, MP/s"),
    ],
    "24 Kodak photos, with loss": [
        ("size against AVIF", "at equal SSIMULACRA2"),
        ("size against AVIF", "at equal PSNR, tuned"),
        ("lossy speed", "encodes, MP/s"),
        ("lossy speed", "decodes, MP/s"),
    ],
    "exact pixels": [
        ("`photos`", "bits a pixel"),
        ("`photos`", "encodes, MP/s"),
        ("`photos`", "decodes, MP/s"),
        ("`screenshots`", "bits a pixel"),
    ],
}


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def clone(run, testimages, tmp_path):
    """The current folder, with what the examples need of a clone."""
    shutil.copytree(testimages, tmp_path / "testimages")
    return tmp_path


def test_the_readme_commands_run(run, clone):
    lines = "".join(blocks(README, "console")).splitlines()
    for line in lines:
        prompt, program, *arguments = shlex.split(line, comments=True)
        assert (prompt, program) == ("$", "dctcodec")
        run(*arguments)
    assert tree("photos") == tree("testimages")
    assert Image.open("exact.png").tobytes() == Image.open("testimages/chelsea.png").tobytes()


def test_the_readme_python_runs(clone):
    (example,) = blocks(README, "python")
    exec(example, {})
    assert (clone / "chelsea.dct").read_bytes().startswith(b"\x89DCT")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_manual_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_each_cell_of_the_readme_is_that_codecs_own_figure_in_the_benchmarks():
    measured, shown = tables(BENCHMARKS), tables(README)
    assert shown.keys() - SOURCES.keys() == {"platform", "page"}
    for name, sources in SOURCES.items():
        for label, row in shown[name].items():
            assert list(row.values()) == [measured[table][label][column] for table, column in sources], label


def test_the_readmes_headlines_are_the_default_models_figures():
    measured = tables(BENCHMARKS)
    sources = [
        ("bytes saved", "`cameras`"),
        ("size against AVIF", "at equal SSIMULACRA2"),
        ("`photos`", "against JPEG XL"),
    ]
    prose = re.sub(r"(?m)^\|.*", "", README.read_text(encoding="utf-8"))
    figures = [measured[table]["dctcodec `standard`"][column].lstrip("−") for table, column in sources]
    assert re.findall(r"[\d.]+%", prose) == figures


def test_the_readmes_tables_have_no_empty_cell():
    assert not re.search(r"\| *\|", README.read_text(encoding="utf-8"))
