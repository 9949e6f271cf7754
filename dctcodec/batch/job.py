"""The work on one file, as running and forecasting see it."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.sources import InputFile, failure
from dctcodec.errors import Error, explain


@dataclass(frozen=True, slots=True)
class Job(ABC):
    """A worker may have another current folder. It can rely on these two paths, and on no others."""

    source: InputFile
    target: str | None

    @abstractmethod
    def perform(self, workers: int) -> Outcome:
        """In whichever process the job was sent to, and perhaps twice. Removes nothing."""

    def finish(self, outcome: Outcome) -> Outcome:
        """Given an outcome with a receipt, once, in the command's own process.

        So nothing is removed after the command is stopped, nor for an output that it cannot see.
        """
        return outcome


class Previewable(Job):
    """A job of a command that has `--dry-run`."""

    __slots__ = ()

    @abstractmethod
    def preview(self) -> Outcome:
        """What `perform` is expected to say, from a quick look."""

    @abstractmethod
    def rehearse(self) -> Outcome:
        """Do the work, or a part of it, and write nothing. The outcome has the sizes of what was done."""


def attempt(job: Job, action: Callable[[], Outcome]) -> Outcome:
    """Whatever goes wrong is this file's failure alone."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow's, about odd metadata that is kept anyway
            return action()
    except (Error, OSError, MemoryError, ImportError) as error:
        return failure(job.source.path, error)
    except Exception as error:  # a fault of ours
        return failure(job.source.path, Error(f"unexpected {type(error).__name__}: {explain(error)}"))


def run_job(job: Job, workers: int = 1) -> Outcome:
    return attempt(job, lambda: job.perform(workers))


def finish_job(job: Job, outcome: Outcome) -> Outcome:
    if outcome.receipt is None:
        return outcome
    try:
        return job.finish(outcome)
    except (Error, OSError) as error:
        return replace(outcome, status=Status.FAILED, reason=explain(error, job.source.path))
