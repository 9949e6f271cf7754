"""Run a command's jobs, with progress and a report."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass

import click

from dctcodec.batch.job import Job, Previewable
from dctcodec.batch.outcome import Outcome
from dctcodec.batch.running import run_jobs, usable_cores
from dctcodec.cli.outcomes import OutcomePrinter
from dctcodec.cli.summary import Summary
from dctcodec.cli.terminal import Progress, can_draw

Steps = Iterable[Job | Outcome]
"""A job for each file that needs work, and an outcome for each other one."""


@dataclass(frozen=True, kw_only=True)
class Runner:
    """The values of `run_options`, but for the limit, which belongs to the jobs."""

    jobs: int | None
    scheduler: str | None
    quiet: bool
    as_json: bool
    dry_run: bool = False

    def run_tree(self, walk: Callable[[bool], AbstractContextManager[Steps]]) -> None:
        """`walk` is told whether it is a dry run. One is made first if a progress bar needs the totals."""
        sizes = None
        if can_draw() and not self.quiet and not self.dry_run:
            with walk(True) as steps:
                sizes = self.measure(steps)
        with walk(self.dry_run) as steps:
            summary = self._run(steps, sizes, alone=False)
        _exit_on_failure(summary)

    def measure(self, steps: Steps, alone: bool = False) -> list[int]:
        """The size of each job."""
        sizes = []
        with Progress(None, enabled=not self.quiet and not alone) as search:
            for step in steps:
                search.advance()
                if isinstance(step, Job):
                    sizes.append(step.source.size)
        return sizes

    def run(self, steps: Steps, sizes: list[int], alone: bool) -> Summary:
        """Exits with status 1 if any file failed. `sizes` are those of the jobs."""
        summary = self._run(steps, sizes, alone)
        _exit_on_failure(summary)
        return summary

    def _run(self, steps: Steps, sizes: list[int] | None, alone: bool) -> Summary:
        files = None if sizes is None or self.dry_run else len(sizes)
        progress = Progress(files, total_bytes=sum(sizes or ()), enabled=not self.quiet and not alone)
        report = OutcomePrinter(
            progress, alone=alone, quiet=self.quiet, as_json=self.as_json, dry_run=self.dry_run
        )
        jobs = _jobs_among(steps, report)
        if self.dry_run:
            self._preview(jobs, report, progress)
        else:
            self._work(jobs, report, progress, files or 0)
        return report.summary

    def _work(self, jobs: Iterator[Job], report: OutcomePrinter, progress: Progress, expected: int) -> None:
        try:
            with progress, closing(run_jobs(jobs, self.jobs or usable_cores(), self.scheduler)) as finished:
                for job, outcome in finished:
                    report.add(outcome)
                    progress.advance(job.source.size)
                    expected -= 1
            expected = 0
        finally:
            report.summarize(not_done=max(0, expected))

    def _preview(self, jobs: Iterator[Job], report: OutcomePrinter, progress: Progress) -> None:
        from dctcodec.batch.forecast import Forecast

        forecast = Forecast()
        with progress:
            for job in jobs:
                assert isinstance(job, Previewable)
                report.add(forecast.add(job))
                progress.advance()
        if not self.quiet:
            report.summarize()
            report.forecast(forecast.estimates(), self.jobs or usable_cores())


def _exit_on_failure(summary: Summary) -> None:
    if summary.failures:
        raise click.exceptions.Exit(1)


def _jobs_among(steps: Steps, report: OutcomePrinter) -> Iterator[Job]:
    for step in steps:
        if isinstance(step, Outcome):
            report.add(step)
        else:
            yield step
