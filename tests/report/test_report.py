import base64
import csv
import io
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from dctcodec.report import Grid, Line, LinePlot, Report, Section, Table, to_csv, to_json, to_text
from dctcodec.report.page import to_html
from dctcodec.report.plots import to_svg

NAME = '<b>"\x1b[31m\udcff$\\frac$'
SHOWN = '<b>"\\x1b[31m\\xff$\\frac$'
HOSTILE = Report(NAME, NAME, [Section(NAME, NAME, [Table(NAME, [NAME, "n"], [[NAME, "1"]], NAME)])])


def test_columns_line_up_with_numbers_to_the_right():
    table = Table("Sizes", ["file", "bytes"], [["a", "5"], ["longer", "1,000,000"]], "A note.")
    assert to_text(Report("", "", [Section("Part", tables=[table])])).splitlines()[3:] == [
        "Sizes",
        "  file        bytes",
        "  ------  ---------",
        "  a               5",
        "  longer  1,000,000",
        "  A note.",
    ]


def test_names_stay_text_in_the_terminal():
    assert to_text(HOSTILE).count(SHOWN) == 7


def test_names_stay_text_in_html():
    page = to_html(HOSTILE).encode().decode()
    assert "<b>" not in page
    assert "\x1b" not in page
    assert "<td>&lt;b&gt;&quot;\\x1b[31m\\xff" in page


@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1", "@A1", " =1"])
def test_names_stay_text_in_csv_and_numbers_stay_numbers(formula):
    text = to_csv([{"name": formula, "n": -1.5}, {"name": "a,\n" + NAME, "n": None}])
    assert list(csv.reader(io.StringIO(text))) == [
        ["name", "n"],
        ["'" + formula, "-1.5"],
        ["a,\\n" + SHOWN, ""],
    ]


def test_json_is_strict():
    line = Line("a", np.array([1, np.nan]), (np.float32(2), float("inf")))
    assert json.loads(to_json(line)) == {"label": "a", "x": [1, None], "y": [2, None], "style": "solid"}


def test_plots_are_inside_the_page():
    plots = [
        LinePlot("curves", "x", "y", [Line("a", [1, 2], [3, 4]), Line("b", [1], [2], "points")], log_x=True),
        Grid("cells", [[0.5, np.nan], [-120, 0]]),
        Grid("blank tiles", np.zeros((4, 4)), tile=(2, 2)),
    ]
    page = to_html(Report("", "", [Section("", plots=plots)]))
    sources = re.findall(r'src="([^"]*)"', page)
    assert len(sources) == 3
    for source in sources:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_a_heat_map_says_when_its_colours_are_clipped():
    assert b"the largest is 500" in to_svg(Grid("", [[500, 1], [2, 3]]))
    assert b"clipped" not in to_svg(Grid("", np.ones((2, 2))))
