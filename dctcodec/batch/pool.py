"""Worker processes that take one job at a time, so that a dead worker points at one file.

The standard library's pools cannot do that: one dead worker fails all their work, or hangs them.
"""

import multiprocessing
import signal
import sys
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from dctcodec.batch.job import Job, run_job
from dctcodec.batch.outcome import Outcome, Status

_GRACE_SECONDS = 2


class _Worker:
    def __init__(self, cores: int) -> None:
        self.connection, theirs = multiprocessing.Pipe()
        # A daemon, or an exit that skips `stop` would wait for the worker while the worker waits for a job.
        self.process = multiprocessing.Process(target=_serve, args=(theirs, cores), daemon=True)
        self.process.start()
        theirs.close()

    def give(self, job: Job) -> None:
        self.job = job
        with suppress(OSError):  # `collect` will find it dead
            self.connection.send(job)

    def collect(self) -> Outcome | None:
        """The outcome of the job, or None if the worker died."""
        try:
            outcome: Outcome | None = self.connection.recv() if self.connection.poll() else None
        except (EOFError, OSError):
            return None
        return outcome

    def stop(self) -> int | None:
        self.process.terminate()
        self.process.join(_GRACE_SECONDS)
        self.process.kill()
        self.process.join()
        self.connection.close()
        return self.process.exitcode


def run_in_pool(
    jobs: Iterator[Job], size: int, cores_each: int
) -> Generator[tuple[Job, Outcome], None, None]:
    workers: list[_Worker] = []
    try:
        while True:
            while len(workers) < size and (following := next(jobs, None)):
                workers.append(_Worker(cores_each))
                workers[-1].give(following)
            if not workers:
                return
            # With a timeout, because the children of a dead worker may hold its end of the pipe open.
            ready = wait([worker.connection for worker in workers], timeout=1)
            for worker in [w for w in workers if w.connection in ready or not w.process.is_alive()]:
                job, outcome = worker.job, worker.collect()
                if outcome and (following := next(jobs, None)):
                    worker.give(following)
                else:
                    exit_code = worker.stop()
                    workers.remove(worker)
                    outcome = outcome or Outcome(job.source.path, Status.FAILED, reason=_obituary(exit_code))
                yield job, outcome
    finally:
        for worker in workers:
            worker.process.terminate()
        for worker in workers:
            worker.stop()


def _obituary(exit_code: int | None) -> str:
    cause = signal.strsignal(-exit_code) if exit_code and exit_code < 0 else f"exit status {exit_code}"
    return f"its worker process died ({str(cause).lower()}); it may have run out of memory"


def _exit_once(number: int, frame: object) -> None:
    """As an exception, which removes a temporary file. A second signal would cut that short."""
    signal.signal(number, signal.SIG_IGN)
    sys.exit(128 + number)


def _serve(connection: Connection, cores: int) -> None:
    for name in ("SIGINT", "SIGHUP"):  # Ctrl-C and a closed terminal are the parent's to handle
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _exit_once)
    parent = multiprocessing.parent_process()
    assert parent
    with suppress(EOFError, OSError):
        while parent.sentinel not in wait([connection, parent.sentinel]):
            connection.send(run_job(connection.recv(), cores))
