"""Work through jobs."""

import os
from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from itertools import chain, islice

from dctcodec.batch import attributes
from dctcodec.batch.job import Job, finish_job, run_job
from dctcodec.batch.outcome import Outcome

CPU_QUOTA_FILE = "/sys/fs/cgroup/cpu.max"
_MOST_WORKERS_ON_WINDOWS = 61  # one call there can wait for no more


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError), open(CPU_QUOTA_FILE) as file:  # "max" stands for no quota
        quota, period = map(int, file.read().split())
        return min(cores, -(-quota // period))
    return cores


def run_jobs(
    jobs: Iterable[Job], cores: int, scheduler: str | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, as they finish. Close the generator to stop the workers.

    A job is only taken from `jobs` when its turn is near, so they need not all be in memory.
    """
    if attributes.WINDOWS:
        cores = min(cores, _MOST_WORKERS_ON_WINDOWS)
    rest = iter(jobs)
    first = list(islice(rest, max(cores, 2)))
    if scheduler and first:
        from dctcodec.batch.cluster import run_on_cluster

        finished = run_on_cluster(chain(first, rest), scheduler)
    elif len(first) > 1:  # even on one core, so that a crash fails one file and not the run
        from dctcodec.batch.pool import run_in_pool

        finished = run_in_pool(chain(first, rest), cores, max(1, cores // len(first)))
    else:
        finished = ((job, run_job(job, cores)) for job in first)
    with closing(finished):
        for job, outcome in finished:
            yield job, finish_job(job, outcome)
