"""Tell the user what became of each file, and of the run."""

import time
from collections import Counter

import click

from dctcodec.batch.outcome import Outcome, Status
from dctcodec.cli.terminal import Progress, complain, format_duration, format_size
from dctcodec.text import printable

_JSON_FIELDS = ("input", "output", "status", "input_bytes", "output_bytes", "reason", "warnings", "removed")
_WORDS = {Status.PACKED: "packed without loss", Status.ENCODED: "encoded with loss"}
_COMPRESSED = {Status.PACKED, Status.STORED, Status.ENCODED}


class Report:
    """A lone input gets a line. Of many, only those with something wrong do, and a summary follows."""

    def __init__(self, progress: Progress, *, alone: bool, quiet: bool, as_json: bool) -> None:
        self._progress = progress
        self._alone, self._quiet, self._as_json = alone, quiet, as_json
        self._started = time.monotonic()
        self._counts: Counter[Status] = Counter()
        self._reasons: Counter[str] = Counter()
        self._bytes_in = self._bytes_out = self._removed = 0

    @property
    def failures(self) -> int:
        return self._counts[Status.FAILED]

    def add(self, outcome: Outcome) -> None:
        self._count(outcome)
        if self._as_json or outcome.warnings or outcome.status is Status.FAILED:
            self._progress.clear()
        if self._as_json:
            import json

            click.echo(json.dumps({name: getattr(outcome, name) for name in _JSON_FIELDS}))
        for warning in outcome.warnings:
            complain(f"{outcome.input}: warning: {warning}")
        if outcome.status is Status.FAILED:
            complain(f"{outcome.input}: {outcome.reason}")
        elif self._alone and not self._quiet and not self._as_json:
            click.echo(printable(_line(outcome)), err=True)

    def summarize(self, total: int) -> None:
        if self._alone or self._quiet:
            return
        shown = [status for status in Status if self._counts[status] or status is Status.FAILED]
        parts = [f"{self._counts[status]:,} {_WORDS.get(status, status)}" for status in shown]
        if unfinished := total - self._counts.total():
            parts.append(f"{unfinished:,} not done")
        click.echo(f"{total:,} file{'s' * (total != 1)}: {', '.join(parts)}", err=True)
        for reason, count in self._reasons.most_common():
            click.echo(f"  {count:,} {reason}", err=True)
        if self._bytes_out:
            sizes = _sizes(self._bytes_in, self._bytes_out, bool(_COMPRESSED & self._counts.keys()))
            removed = f"; {self._removed:,} original{'s' * (self._removed != 1)} removed" * bool(
                self._removed
            )
            click.echo(f"{sizes} in {format_duration(time.monotonic() - self._started)}{removed}", err=True)

    def _count(self, outcome: Outcome) -> None:
        self._counts[outcome.status] += 1
        self._removed += outcome.removed
        if outcome.status in (Status.STORED, Status.SKIPPED):
            self._reasons[f"{outcome.status}: {outcome.reason}"] += 1
        if outcome.input_bytes and outcome.output_bytes and outcome.status is not Status.FAILED:
            self._bytes_in += outcome.input_bytes
            self._bytes_out += outcome.output_bytes


def _line(outcome: Outcome) -> str:
    what = _WORDS.get(outcome.status, outcome.status) + (f" ({outcome.reason})" if outcome.reason else "")
    if outcome.input_bytes is None or outcome.output_bytes is None:
        return f"{outcome.input}: {what}"
    sizes = _sizes(outcome.input_bytes, outcome.output_bytes, outcome.status in _COMPRESSED)
    return f"{outcome.input} -> {outcome.output}: {what}, {sizes}{'; original removed' * outcome.removed}"


def _sizes(before: int, after: int, with_saving: bool) -> str:
    text = f"{format_size(before)} -> {format_size(after)}"
    if not with_saving:
        return text
    if after > before:
        return f"{text} ({format_size(after - before)} larger)"
    return f"{text} ({format_size(before - after)} saved, {1 - after / before:.1%})"
