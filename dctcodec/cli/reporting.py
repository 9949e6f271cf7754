"""What `bench` and `analyze` share: their common options, and how their results leave."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import click

from dctcodec.bench.folder import Skipped, count
from dctcodec.cli.terminal import Failure
from dctcodec.report import Report, to_json, to_text

F = TypeVar("F", bound=Callable[..., Any])

_PAGE = "index.html"


class CommaList(click.ParamType):  # type: ignore[type-arg]
    """Values of another type, separated by commas."""

    name = "list"

    def __init__(self, item: Any = str) -> None:
        self._item = click.types.convert_type(item)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not isinstance(value, str):
            return value
        return tuple(self._item.convert(word.strip(), param, ctx) for word in value.split(","))


def report_options(command: F) -> F:
    """Adds FOLDER, `recursive`, and the fields of `Outlet`."""
    for option in (
        click.option("--quiet", is_flag=True, help="Show no progress."),
        click.option("--json", "as_json", is_flag=True, help="Print JSON in place of the tables."),
        click.option("-f", "--force", is_flag=True, help="Overwrite the files of an earlier report."),
        click.option(
            "--report",
            "directory",
            type=click.Path(file_okay=False, path_type=Path),
            metavar="DIR",
            help="Write index.html, with plots, and the data into DIR.",
        ),
        click.option("-r", "--recursive", is_flag=True, help="Include subfolders."),
        click.argument("folder", type=click.Path(path_type=Path)),
    ):
        command = option(command)
    return command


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
        if (self.directory / _PAGE).exists() and not self.force:
            raise Failure(f"{self.directory / _PAGE}: already exists; use -f to overwrite it")
        self.directory.mkdir(parents=True, exist_ok=True)

    def publish(self, report: Report, record: object, data_files: Mapping[str, str]) -> None:
        click.echo(to_json(record) if self.as_json else to_text(report))
        if self.directory is None:
            return
        from dctcodec.report.page import to_html

        for name, text in {**data_files, "results.json": to_json(record), _PAGE: to_html(report)}.items():
            path = self.directory / name
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(text.encode())


def nothing_measured(folder: Path, skipped: Sequence[Skipped], missing: Sequence[str] = ()) -> Failure:
    if not skipped:
        return Failure(f"{folder}: holds no files; -r includes subfolders")
    cause = f"{count(len(skipped), 'file')} skipped ({skipped[0].name}: {skipped[0].reason})"
    absent = f"; not installed: {', '.join(missing)}" if missing else ""
    return Failure(f"{folder}: nothing measured; {cause}{absent}")
