"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
README = ROOT / "README.md"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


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
    assert (clone / "coffee.jpg").read_bytes() == (clone / "testimages" / "coffee.jpg").read_bytes()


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
