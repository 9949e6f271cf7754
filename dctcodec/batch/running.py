"""Work through a plan."""

import os
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace

from dctcodec.batch import storage
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.planning import Job
from dctcodec.batch.work import run_job
from dctcodec.errors import Error, explain

CPU_QUOTA_FILE = "/sys/fs/cgroup/cpu.max"


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a quota of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError), open(CPU_QUOTA_FILE) as file:  # "max" stands for no quota
        quota, period = map(int, file.read().split())
        return min(cores, -(-quota // period))
    return cores


def run_jobs(
    jobs: list[Job], cores: int, scheduler: str | None
) -> Generator[tuple[Job, Outcome], None, None]:
    """Each job with its outcome, as they finish. Close the generator to stop the workers."""
    if scheduler and jobs:
        from dctcodec.batch.cluster import run_on_cluster

        finished = run_on_cluster(jobs, scheduler)
    elif len(jobs) > 1:  # even on one core, so that a crash fails one file and not the run
        from dctcodec.batch.pool import run_in_pool

        finished = run_in_pool(jobs, cores)
    else:
        finished = ((job, run_job(job, cores)) for job in jobs)
    with closing(finished):
        for job, outcome in finished:
            yield job, _remove_source(job, outcome) if outcome.fingerprints else outcome


def _remove_source(job: Job, outcome: Outcome) -> Outcome:
    """Only this process removes: nothing goes once it is stopped, nor for an output that it cannot see."""
    assert job.target
    assert outcome.fingerprints
    try:
        if outcome.status not in (Status.PACKED, Status.STORED):
            raise Error("kept: it was no longer a JPEG when its turn came")
        storage.remove_source(job.source.path, job.target, outcome.fingerprints)
    except (Error, OSError) as error:
        return replace(outcome, status=Status.FAILED, reason=explain(error, job.source.path))
    return replace(outcome, removed=True)
