"""Tell the user what became of each file, and of the run."""

import time
from typing import TYPE_CHECKING

import click

from dctcodec.batch.outcome import Outcome, Status
from dctcodec.cli.summary import COMPRESSED, Summary, Totals, format_sizes, words_for
from dctcodec.cli.terminal import Progress, complain, format_duration
from dctcodec.text import plural, printable

if TYPE_CHECKING:
    from dctcodec.batch.forecast import Estimate

_JSON_FIELDS = (
    "input",
    "output",
    "status",
    "input_bytes",
    "output_bytes",
    "reason",
    "warnings",
    "removed",
    "lossless",
)


class OutcomePrinter:
    """A lone input gets a line. Of many, only those with something wrong do, and a summary follows.

    A dry run lists every file that it would work on, on standard output.
    """

    def __init__(self, progress: Progress, *, alone: bool, quiet: bool, as_json: bool, dry_run: bool) -> None:
        self._progress = progress
        self._alone, self._quiet, self._as_json, self._dry_run = alone, quiet, as_json, dry_run
        self._started = time.monotonic()
        self.summary = Summary()

    def add(self, outcome: Outcome) -> None:
        self.summary.add(outcome)
        failed = outcome.status is Status.FAILED
        listed = self._alone or (self._dry_run and outcome.status is not Status.SKIPPED)
        if self._as_json or outcome.warnings or failed or listed:
            self._progress.clear()
        if self._as_json:
            import json

            record = {name: getattr(outcome, name) for name in _JSON_FIELDS}
            click.echo(json.dumps(record | {"dry_run": True} if self._dry_run else record))
        for warning in outcome.warnings:
            complain(f"{outcome.input}: warning: {warning}")
        if failed:
            complain(f"{outcome.input}: {outcome.reason}")
        elif listed and not self._quiet and not self._as_json:
            line = _promise(outcome) if self._dry_run else _line(outcome)
            click.echo(printable(line), err=not self._dry_run)

    def summarize(self, not_done: int = 0) -> None:
        if self._alone or self._quiet:
            return
        summary = self.summary
        _say(*summary.count_lines(not_done, " would be" * self._dry_run), *summary.totals.shares())
        ending = []
        if summary.totals:
            ending.append(f"{summary.totals} in {format_duration(time.monotonic() - self._started)}")
        if summary.removed:
            ending.append(f"{plural(summary.removed, 'original')}{' would be' * self._dry_run} removed")
        if ending:
            _say("; ".join(ending))

    def forecast(self, estimates: "list[Estimate]", cores: int) -> None:
        totals = Totals()
        for estimate in estimates:
            totals.add(estimate.example, estimate.input_bytes, estimate.output_bytes)
        if totals:
            cores = min(cores, self.summary.counts.total())
            duration = format_duration(sum(estimate.seconds for estimate in estimates) / cores)
            sample = plural(sum(estimate.samples for estimate in estimates), "file")
            _say(
                *totals.shares(),
                f"estimated from {sample}: {totals} in {duration} on {plural(cores, 'core')}",
            )
        _say("dry run: nothing was written")


def _say(*lines: str) -> None:
    for line in lines:
        click.echo(line, err=True)


def _what(outcome: Outcome) -> str:
    return words_for(outcome.status, outcome.lossy) + (f" ({outcome.reason})" if outcome.reason else "")


def _line(outcome: Outcome) -> str:
    removed = "; original removed" * outcome.removed
    if outcome.input_bytes is None or outcome.output_bytes is None:
        return f"{outcome.input}: {_what(outcome)}{removed}"
    sizes = format_sizes(outcome.input_bytes, outcome.output_bytes, outcome.status in COMPRESSED)
    return f"{outcome.input} -> {outcome.output}: {_what(outcome)}, {sizes}{removed}"


def _promise(outcome: Outcome) -> str:
    names = outcome.input + (f" -> {outcome.output}" if outcome.output else "")
    return f"{names}: would be {_what(outcome)}{', and the original removed' * outcome.removed}"
