"""What `bench` and `analyze` share: their common options, and how their results leave."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from dctcodec.batch.storage import write_file
from dctcodec.cli.options import together
from dctcodec.cli.terminal import Failure
from dctcodec.report import Report, to_json, to_text

_PAGE, _RESULTS = "index.html", "results.json"


class CommaList(click.ParamType):  # type: ignore[type-arg]
    """Values of another type, separated by commas."""

    name = "list"

    def __init__(self, item: Any = str) -> None:
        self._item = click.types.convert_type(item)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        return tuple(self._item.convert(word.strip(), param, ctx) for word in value.split(","))


report_options = together(
    click.argument("folder", type=click.Path(path_type=Path)),
    click.option("-r", "--recursive", is_flag=True, help="Go through the folders in FOLDER too."),
    click.option(
        "--report",
        "directory",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Write index.html, with plots, and the data into DIR.",
    ),
    click.option("-f", "--force", is_flag=True, help="Overwrite the files of an earlier report."),
    click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the tables."),
    click.option("--quiet", is_flag=True, help="Show no progress."),
)


@dataclass(frozen=True)
class Outlet:
    directory: Path | None
    force: bool
    as_json: bool

    def prepare(self) -> None:
        """Fail now, not after minutes of measuring, if the report could not be written."""
        if self.directory is None:
            return
        if find_spec("matplotlib") is None:
            raise Failure("--report needs matplotlib: install dctcodec with its [bench] extra")
        for path in (self.directory / _PAGE, self.directory / _RESULTS):
            if path.exists() and not self.force:
                raise Failure(f"{path}: already exists; use -f to overwrite it")
        self.directory.mkdir(parents=True, exist_ok=True)

    def publish(self, report: Report, record: object, data_files: Mapping[str, str]) -> None:
        click.echo(to_json(record) if self.as_json else to_text(report))
        if self.directory is None:
            return
        from dctcodec.report.page import to_html

        for name, text in {**data_files, _RESULTS: to_json(record), _PAGE: to_html(report)}.items():
            write_file(str(self.directory / name), text.encode(), like=None, overwrite=self.force)
