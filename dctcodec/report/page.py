"""A report as one HTML page that needs no other file and no script."""

import base64
import html
from collections.abc import Sequence

from dctcodec.report.document import Grid, Plot, Report, Section, Table
from dctcodec.report.plots import to_svg
from dctcodec.text import printable

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff; max-width: 76rem;
       margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d0d7de; }
p { max-width: 52rem; overflow-wrap: anywhere; }
nav { display: flex; flex-wrap: wrap; gap: 0.2rem 1.2rem; }
h3 { font-size: 1rem; margin: 1.5rem 0 0.3rem; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.7rem; text-align: left; }
th { border-bottom: 2px solid #d0d7de; vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f4f6f8; }
.number { text-align: right; }
td.number { white-space: nowrap; }
.note { color: #57606a; font-size: 0.9rem; margin-top: 0.4rem; }
.plots { display: grid; gap: 1rem; margin-top: 1.5rem;
         grid-template-columns: repeat(auto-fill, minmax(min(32rem, 100%), 1fr)); }
.plots.grids { grid-template-columns: repeat(auto-fill, minmax(min(21rem, 100%), 1fr)); }
figure { margin: 0; align-self: end; }
figcaption { font-weight: 600; }
img { width: 100%; }
"""


def to_html(report: Report) -> str:
    links = "".join(
        f'<a href="#s{number}">{_text(section.title)}</a>' for number, section in enumerate(report.sections)
    )
    return "\n".join(
        [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_text(report.title)}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{_text(report.title)}</h1><p>{_text(report.summary)}</p><nav>{links}</nav>",
            *(_section(number, section) for number, section in enumerate(report.sections)),
            "</body></html>\n",
        ]
    )


def _text(text: str) -> str:
    return html.escape(printable(text))


def _section(number: int, section: Section) -> str:
    def is_small(plot: Plot) -> bool:
        return isinstance(plot, Grid) and plot.tile is None

    return "\n".join(
        [
            f'<h2 id="s{number}">{_text(section.title)}</h2>',
            f"<p>{_text(section.text)}</p>" if section.text else "",
            *map(_table, section.tables),
            _figures("plots grids", [plot for plot in section.plots if is_small(plot)]),
            _figures("plots", [plot for plot in section.plots if not is_small(plot)]),
        ]
    )


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        kinds = [tag] * table.text_columns + [f'{tag} class="number"'] * len(cells)
        return f"<tr>{''.join(f'<{k}>{_text(c)}</{tag}>' for k, c in zip(kinds, cells, strict=False))}</tr>"

    body = "\n".join(row("td", cells) for cells in table.rows)
    note = f'<p class="note">{_text(table.note)}</p>' if table.note else ""
    return (
        f'<h3>{_text(table.title)}</h3><div class="table"><table>'
        f"<thead>{row('th', table.header)}</thead><tbody>{body}</tbody></table></div>{note}"
    )


def _figures(classes: str, plots: Sequence[Plot]) -> str:
    figures = "\n".join(
        f'<figure><figcaption>{_text(plot.title)}</figcaption><img alt="{_text(plot.title)}" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(to_svg(plot)).decode()}"></figure>'
        for plot in plots
    )
    return f'<div class="{classes}">{figures}</div>' if plots else ""
