"""The options and the run that `encode`, `decode` and `verify` share."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

import click

from dctcodec.batch.outcome import Refusal
from dctcodec.batch.planning import Placement, make_plan, writes_to_stdout
from dctcodec.batch.running import run_jobs, usable_cores
from dctcodec.batch.storage import PIPE, is_stream
from dctcodec.batch.tasks import Task
from dctcodec.cli.outcomes import Report
from dctcodec.cli.terminal import Progress
from dctcodec.limits import MAX_PIXELS
from dctcodec.text import printable

Command = TypeVar("Command", bound=Callable[..., Any])

# Files are checked when their turn comes, so that a bad one fails alone.
ANY_PATH = click.Path(readable=False, allow_dash=True)
_STDOUT = 1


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


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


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
)

batch_options = together(
    click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=ANY_PATH),
    click.option("-r", "--recursive", is_flag=True, help="Go through folders and the folders in them."),
    click.option(
        "-j",
        "--jobs",
        type=WholeNumber(1),
        help="Worker processes.  [default: one a core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster that sees the same files."),
    click.option(
        "--max-pixels",
        type=WholeNumber(1),
        default=MAX_PIXELS,
        help=f"Refuse to hold a larger image in memory.  [default: {MAX_PIXELS}]",
    ),
    click.option("--quiet", is_flag=True, help="Print only errors and warnings."),
    click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file."),
)


@dataclass(frozen=True)
class Batch:
    """The values of `batch_options`, but for the limit, which belongs to the task."""

    inputs: tuple[str, ...]
    recursive: bool
    jobs: int | None
    scheduler: str | None
    quiet: bool
    as_json: bool

    def run(self, task: Task, placement: Placement | None = None) -> int:
        """Plan, work, report, and return the number of files done. Exits with status 1 if any failed."""
        alone = len(self.inputs) == 1 and not (self.recursive and os.path.isdir(self.inputs[0]))
        shows_progress = not self.quiet and not alone
        try:
            self._check(placement)
            with Progress(None, enabled=shows_progress) as search:
                plan = make_plan(task, self.inputs, self.recursive, placement, search.advance)
        except Refusal as refusal:
            raise click.UsageError(printable(refusal)) from None
        total_bytes = sum(job.source.size for job in plan.jobs)
        progress = Progress(len(plan.jobs), total_bytes=total_bytes, enabled=shows_progress)
        report = Report(progress, alone=alone, quiet=self.quiet, as_json=self.as_json)
        for outcome in plan.settled:
            report.add(outcome)
        try:
            with (
                progress,
                closing(run_jobs(plan.jobs, self.jobs or usable_cores(), self.scheduler)) as finished,
            ):
                for job, outcome in finished:
                    report.add(outcome)
                    progress.advance(job.source.size)
        finally:
            report.summarize(len(plan.jobs) + len(plan.settled))
        if report.failures:
            raise click.exceptions.Exit(1)
        return len(plan.jobs)

    def _check(self, placement: Placement | None) -> None:
        to_stdout = placement is not None and writes_to_stdout(self.inputs, placement)
        to_stream = to_stdout or (placement is not None and is_stream(placement.output or ""))
        if self.scheduler and (to_stream or PIPE in self.inputs):
            raise Refusal("--scheduler works on files, not on pipes")
        if placement is None:
            return
        if placement.overwrite and placement.skip_existing:
            raise Refusal("give -f or --skip-existing, not both")
        if to_stdout and self.as_json:
            raise Refusal("--json needs standard output for itself: give -o a file name")
        if to_stdout and os.isatty(_STDOUT) and not placement.overwrite:
            raise Refusal("binary data would go to the terminal: redirect it, or give -o a file name")
