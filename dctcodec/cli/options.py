"""Options that several commands have, and the types of their values."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from dctcodec.limits import MAX_PIXELS
from dctcodec.pixels import Settings
from dctcodec.registry import MODEL_NAMES

Command = TypeVar("Command", bound=Callable[..., Any])

# Files are checked when their turn comes, so that a bad one fails alone.
ANY_PATH = click.Path(readable=False, allow_dash=True)
FOLDER = click.Path(readable=False)

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


class WholeNumber(click.types.IntParamType):
    """Like `click.IntRange`, in plainer words."""

    name = "N"

    def __init__(self, least: int, most: int | None = None) -> None:
        self._least, self._most = least, most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        if not str(value).isdecimal() or not self._least <= int(value) <= (self._most or int(value)):
            span = f"from {self._least} to {self._most}" if self._most else f"of at least {self._least}"
            self.fail(f"{value!a} is not a whole number {span}.", param, ctx)
        return int(value)


def parse_size(context: click.Context, option: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    from decimal import Decimal

    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([kmg]i?|)b?", text.lower())
    size = int(Decimal(match[1]) * _UNITS[match[2]]) if match else 0
    if not size:
        raise click.BadParameter(f"{text!a} is not a size such as 50000, 200k or 1.5M.")
    return size


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


model_option = click.option(
    "--model",
    type=click.Choice(list(MODEL_NAMES)),
    default=Settings.model,
    show_default=True,
    help="fast, standard and max go from fastest to smallest; paper is the paper's linear model.",
)

max_pixels_option = click.option(
    "--max-pixels",
    type=WholeNumber(1),
    default=MAX_PIXELS,
    help=f"Refuse to hold a larger image in memory.  [default: {MAX_PIXELS}]",
)

dry_run_option = click.option(
    "--dry-run", is_flag=True, help="List what would happen, estimate sizes and time, and write nothing."
)

output_options = together(
    click.option(
        "-o",
        "--output",
        type=ANY_PATH,
        metavar="OUT",
        help="The output file, - for standard output, or a folder. [default: beside the input]",
    ),
    click.option("-f", "--force", "overwrite", is_flag=True, help="Overwrite outputs that exist."),
    click.option("--skip-existing", is_flag=True, help="Skip inputs whose output exists, to resume a run."),
    dry_run_option,
)

recursive_option = click.option(
    "-r", "--recursive", is_flag=True, help="Go through folders and the folders in them."
)

run_options = together(
    click.option("-j", "--jobs", type=WholeNumber(1), help="Worker processes.  [default: one a core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster that sees the same files."),
    max_pixels_option,
    click.option("--quiet", is_flag=True, help="Print only errors and warnings."),
    click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file."),
)

batch_options = together(
    click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=ANY_PATH),
    recursive_option,
    run_options,
)
