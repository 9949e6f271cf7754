"""The same jobs on a Dask cluster whose workers see the same files."""

import logging
import os
import pickle
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from dctcodec.batch.job import Job, run_job
from dctcodec.batch.outcome import Halt, Outcome, Status
from dctcodec.errors import Error, explain

TASKS_PER_THREAD = 2
"""Enough in flight to hide the trips to the scheduler, and few enough to keep its memory flat."""
WAIT_FOR_WORKERS_SECONDS = 120
_LOOK_SECONDS = 0.5
_FETCH_SECONDS = 5
_KILLER = "one worker after another died of it; they may have run out of memory"


def run_on_cluster(jobs: Iterator[Job], address: str) -> Generator[tuple[Job, Outcome], None, None]:
    """Dask gives a dead worker's jobs to the others. That is safe: a job may run twice."""
    distributed = _import_distributed()
    with _connect(distributed, address) as client:
        # Dask blames every job of a dying worker, and they move on together. Run alone, only one is to blame.
        suspects = []
        for job, result in _results(client, address, jobs, alone=False):
            if isinstance(result, distributed.KilledWorker):
                suspects.append(job)
            else:
                yield job, _outcome(job, result)
        for job, result in _results(client, address, iter(suspects), alone=True):
            killer = isinstance(result, distributed.KilledWorker)
            yield job, _outcome(job, Error(_KILLER) if killer else result)


def _results(
    client: Any, address: str, jobs: Iterator[Job], alone: bool
) -> Iterator[tuple[Job, bytes | Exception]]:
    in_flight: dict[Any, Job] = {}
    done: SimpleQueue[Any] = SimpleQueue()
    staffed_at = time.monotonic()
    while True:
        threads = _threads(client, address)
        window = 1 if alone else TASKS_PER_THREAD * max(1, threads)
        for job in islice(jobs, max(0, window - len(in_flight))):
            future = client.submit(pickle.loads, pickle.dumps(_Call(_with_absolute_paths(job))), pure=False)
            in_flight[future] = job
            future.add_done_callback(done.put)
        if not in_flight:
            return
        if threads:
            staffed_at = time.monotonic()
        elif time.monotonic() - staffed_at > WAIT_FOR_WORKERS_SECONDS:
            raise Halt(f"the Dask cluster at {address} has had no workers for two minutes")
        try:
            future = done.get(timeout=_LOOK_SECONDS)
        except Empty:
            continue
        if future.cancelled():
            raise _lost(address)
        try:
            result = future.result(timeout=_FETCH_SECONDS)
        except TimeoutError:  # its worker died just after finishing, so it runs again
            done.put(future)
            continue
        except Exception as error:  # the job killed one worker after another, or they cannot import dctcodec
            result = error
        future.release()
        yield in_flight.pop(future), result


@dataclass(frozen=True)
class _Call:
    """Unpickling this runs the job. So the scheduler, which unpickles every task, sees only bytes."""

    job: Job

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_to_bytes, (self.job,)


def _run_to_bytes(job: Job) -> bytes:
    return pickle.dumps(run_job(job))


def _import_distributed() -> Any:
    try:
        import distributed
    except ImportError as error:
        raise Error("--scheduler needs Dask: pip install 'dctcodec[cluster]'") from error
    logging.disable(logging.ERROR)  # what matters of its log reaches the user as a file's or the run's error
    return distributed


def _connect(distributed: Any, address: str) -> Any:
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise Error(f"cannot reach a Dask scheduler at {address}: {explain(error)}") from error


def _threads(client: Any, address: str) -> int:
    if client.status != "running":
        raise _lost(address)
    try:
        return int(sum(client.nthreads().values()))
    except OSError as error:
        raise _lost(address) from error


def _lost(address: str) -> Halt:
    return Halt(f"lost the Dask scheduler at {address}")


def _with_absolute_paths(job: Job) -> Job:
    def absolute(path: str) -> str:
        return os.path.join(os.getcwd(), path)  # not `abspath`, which misreads `link/..`

    source = replace(job.source, path=absolute(job.source.path))
    return replace(job, source=source, target=job.target and absolute(job.target))


def _outcome(job: Job, result: bytes | Exception) -> Outcome:
    if isinstance(result, Exception):
        return Outcome(job.source.path, Status.FAILED, reason=f"on the cluster: {explain(result)}")
    outcome: Outcome = pickle.loads(result)
    return replace(outcome, input=job.source.path, output=outcome.output and job.target)
