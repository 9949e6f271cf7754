"""Reads the tables of a page of the manual."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
BENCHMARKS = ROOT / "docs" / "benchmarks.md"

Table = dict[str, dict[str, str]]
"""Cells, by their row's first cell and then by their column's heading."""


def tables(page: Path) -> dict[str, Table]:
    """By their first heading, and without emphasis."""
    found = {}
    for text in re.findall(r"^(?:\|.*\n)+", page.read_text(encoding="utf-8"), re.MULTILINE):
        (name, *headings), _, *rows = map(_cells, text.splitlines())
        found[name] = {label: dict(zip(headings, cells, strict=True)) for label, *cells in rows}
    return found


def _cells(line: str) -> list[str]:
    return [cell.strip().replace("**", "") for cell in line[1:-1].split("|")]
