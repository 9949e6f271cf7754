"""What a run would save and how long it would take, from a sample of its jobs."""

import math
import random
import time
from collections import defaultdict
from dataclasses import dataclass, field
from statistics import median_low

from dctcodec.batch.job import Previewable, attempt
from dctcodec.batch.outcome import Outcome, Status

_MOST_SAMPLES = 8
"""Of one group."""
_PATIENCE_SECONDS = 10
"""After this long, one sample has to do for a group."""


@dataclass(frozen=True)
class Estimate:
    """For one group of files."""

    example: Outcome
    input_bytes: int
    output_bytes: int
    seconds: float
    """On one core."""
    samples: int


@dataclass
class _Group:
    files: int = 0
    size: int = 0
    sample: list[Previewable] = field(default_factory=list)


class Forecast:
    """Files are grouped by what happens to them and by size, so that thumbnails do not speak for photos."""

    def __init__(self) -> None:
        self._groups: defaultdict[tuple[Status, int], _Group] = defaultdict(_Group)
        self._random = random.Random(0)

    def add(self, job: Previewable) -> Outcome:
        """The job's preview. Every job has the same chance to be in its group's sample."""
        outcome = attempt(job, job.preview)
        if outcome.status not in (Status.FAILED, Status.SKIPPED, Status.VERIFIED):
            group = self._groups[outcome.status, job.source.size.bit_length() // 2]
            group.files += 1
            group.size += job.source.size
            group.sample.insert(self._random.randrange(group.files), job)
            if len(group.sample) > _MOST_SAMPLES:
                group.sample.pop()
        return outcome

    def estimates(self) -> list[Estimate]:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        groups = sorted(self._groups.values(), key=lambda group: -group.size)
        return [estimate for group in groups if (estimate := _estimate(group, deadline))]


def _estimate(group: _Group, deadline: float) -> Estimate | None:
    tried: list[Outcome] = []
    paces = []
    for job in group.sample:
        started = time.monotonic()
        if tried and (started > deadline or len(tried) >= math.sqrt(group.files)):
            break
        outcome = attempt(job, job.rehearse)
        if outcome.input_bytes and outcome.output_bytes:
            tried.append(outcome)
            paces.append((time.monotonic() - started) / outcome.input_bytes)
    if not tried:
        return None
    scale = group.size / sum(outcome.input_bytes or 0 for outcome in tried)
    output_bytes = round(scale * sum(outcome.output_bytes or 0 for outcome in tried))
    seconds = median_low(paces) * group.size  # the first file also pays for loading the model
    return Estimate(tried[0], group.size, output_bytes, seconds, len(tried))
