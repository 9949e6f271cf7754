"""Carry out one job, in whichever process it was sent to."""

import os
import warnings
from dataclasses import replace

from dctcodec.batch import storage
from dctcodec.batch.outcome import Fingerprints, Outcome
from dctcodec.batch.planning import Job
from dctcodec.batch.sources import failure
from dctcodec.errors import Error, explain


def run_job(job: Job, workers: int = 1) -> Outcome:
    """Whatever goes wrong is this file's failure alone. The source is never removed here."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow's, about odd metadata that is kept anyway
            return _run(job, workers)
    except (Error, OSError, MemoryError, ImportError) as error:
        return failure(job.source.path, error)
    except Exception as error:  # a fault of ours, or a dead process among those that shared a large file
        return failure(job.source.path, Error(f"unexpected {type(error).__name__}: {explain(error)}"))


def _run(job: Job, workers: int) -> Outcome:
    source, target = job.source, job.target
    with source.open() as file:
        held = [file.read()]
    size = len(held[0])
    fingerprint = storage.fingerprint(held[0]) if job.placement.remove_source else None
    product = job.task.perform(held.pop(), job.intent, workers)  # handed over, so that the task can free it
    outcome = Outcome(source.path, product.status, target, size, None, product.reason, product.warnings)
    if target is None or product.data is None:
        return outcome
    if storage.is_stream(target):
        storage.write_stream(target, product.data)
    else:
        like = source.path if source.piped is None and os.path.exists(source.path) else None
        storage.write_file(target, product.data, like=like, overwrite=job.placement.overwrite)
    fingerprints = Fingerprints(fingerprint, storage.fingerprint(product.data)) if fingerprint else None
    return replace(outcome, output_bytes=len(product.data), fingerprints=fingerprints)
