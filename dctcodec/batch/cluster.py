"""The same jobs on a Dask cluster whose workers see the same files."""

import logging
import os
from collections.abc import Generator
from dataclasses import replace
from typing import Any

from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.planning import Job
from dctcodec.batch.work import run_job
from dctcodec.errors import Error, explain

TASKS_PER_THREAD = 2
"""Enough in flight to hide the trips to the scheduler, and few enough to keep its memory flat."""
_WAIT_FOR_WORKERS_SECONDS = 120


def run_on_cluster(jobs: list[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
    """Dask gives a dead worker's jobs to the others. That is safe: a job may run twice."""
    distributed = _import_distributed()
    with _connect(distributed, address) as client:
        waiting = jobs[::-1]
        in_flight: dict[Any, Job] = {}
        finished = distributed.as_completed(loop=client.loop)
        while waiting or in_flight:
            if client.status != "running":
                raise Error(f"lost the Dask scheduler at {address}; --skip-existing resumes the run")
            window = TASKS_PER_THREAD * max(1, sum(client.nthreads().values()))
            while waiting and len(in_flight) < window:
                job = waiting.pop()
                future = client.submit(run_job, _with_absolute_paths(job), pure=False)
                in_flight[future] = job
                finished.add(future)
            for future in finished.next_batch():
                job = in_flight.pop(future)
                yield job, _outcome(job, future)


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise Error("--scheduler needs Dask: pip install 'dctcodec[cluster]'") from error
    logging.disable(logging.ERROR)  # what matters of its log reaches the user as a file's or the run's error
    return distributed


def _connect(distributed: Any, address: str) -> Any:
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(f"cannot reach a Dask scheduler at {address}: {explain(error)}") from error
    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
    except TimeoutError as error:
        client.close()
        raise Error(f"the Dask cluster at {address} has no workers") from error
    return client


def _with_absolute_paths(job: Job) -> Job:
    def absolute(path: str) -> str:
        return os.path.join(os.getcwd(), path)  # not `abspath`, which misreads `link/..`

    source = replace(job.source, path=absolute(job.source.path))
    return replace(job, source=source, target=job.target and absolute(job.target))


def _outcome(job: Job, future: Any) -> Outcome:
    try:
        outcome: Outcome = future.result()
    except Exception as error:  # the job killed one worker after another, or they cannot import dctcodec
        return Outcome(job.source.path, Status.FAILED, reason=f"on the cluster: {explain(error)}")
    finally:
        future.release()
    return replace(outcome, input=job.source.path, output=outcome.output and job.target)
