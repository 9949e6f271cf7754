"""Results as text for terminals, spreadsheets and programs."""

import csv
import dataclasses
import io
import json
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from dctcodec.report.document import Report, Table
from dctcodec.text import printable

_PROSE_WIDTH = 100
_FORMULA_STARTS = ("=", "+", "-", "@")


def to_text(report: Report) -> str:
    """The prose and the tables, safe to print on a terminal."""
    blocks = [_prose(report.summary)]
    for section in report.sections:
        title = printable(section.title)
        blocks += [f"{title}\n{'=' * len(title)}", _prose(section.text)]
        blocks += ["\n".join(_table_lines(table)) for table in section.tables]
    return "\n\n".join(filter(None, blocks))


def _prose(text: str) -> str:
    return textwrap.fill(printable(text), _PROSE_WIDTH, break_long_words=False, break_on_hyphens=False)


def _table_lines(table: Table) -> Iterator[str]:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    yield printable(table.title)
    for row in rows:
        cells = (
            cell.ljust(width) if column < table.text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield f"  {'  '.join(cells)}".rstrip()
    if table.note:
        yield textwrap.indent(_prose(table.note), "  ")


def to_csv(rows: Iterable[Mapping[str, object]]) -> str:
    """Rows with the same keys. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    rows = list(rows)
    file = io.StringIO()
    writer = csv.DictWriter(file, list(rows[0]) if rows else [])
    writer.writeheader()
    writer.writerows({key: _csv_cell(value) for key, value in row.items()} for row in rows)
    return file.getvalue()


def _csv_cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def to_json(value: object) -> str:
    """Strict JSON from dataclasses, arrays and the usual containers. NaN and infinities become null."""
    return json.dumps(_plain(value), indent=1, allow_nan=False)


def _plain(value: object) -> object:
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
