"""What to do about a file that is already where an output should go."""

import os
from dataclasses import replace

from dctcodec.batch.conversion import Conversion
from dctcodec.batch.heads import claimed_original
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.sources import failure
from dctcodec.batch.storage import EXISTS, is_stream
from dctcodec.batch.tasks import SUFFIX

_TIME_STEP_SECONDS = 2  # of FAT, the coarsest file system


def check_target(job: Conversion, named_by_user: bool) -> Conversion | Outcome:
    """The job as it is to run, or why it cannot or need not."""
    target = job.target
    assert target
    folder = os.path.dirname(target)
    if named_by_user and is_stream(target):
        return job
    if named_by_user and folder and not os.path.isdir(folder):
        return _failed(job, f"there is no folder {folder}")
    if not os.path.lexists(target):
        return job
    if os.path.exists(target) and not os.path.isfile(target):
        return _failed(job, f"{target} exists and is not a regular file")
    try:
        return _with_file_in_the_way(job, target)
    except OSError as error:
        return failure(job.source.path, error)


def _with_file_in_the_way(job: Conversion, target: str) -> Conversion | Outcome:
    placement, intent = job.placement, job.intent
    may_be_original = (
        intent.status is Status.DECODED
        and intent.lossy
        and os.path.basename(target) in (intent.name, intent.spare_name)
    )
    better = f"may be the original, which is better than what the lossy {job.source.path} gives"
    has_its_name = os.path.basename(job.source.path) == os.path.basename(target) + SUFFIX
    if placement.overwrite and may_be_original and has_its_name:
        warning = f"-f overwrites {target}, though it {better}"
        return replace(job, intent=replace(intent, warnings=(*intent.warnings, warning)))
    if placement.overwrite or (placement.remove_source and job.seems_done()):
        return job
    if placement.skip_existing:
        doubts = _doubts(job, target)
        return Outcome(job.source.path, Status.SKIPPED, target, reason="output exists", warnings=doubts)
    if may_be_original:
        return _failed(job, f"{target} already exists and {better}: give -o another name")
    if placement.remove_source:
        return _failed(
            job, f"{target} already exists and holds something else (-f keeps it under a new name)"
        )
    return _failed(job, f"{target} {EXISTS}")


def _doubts(job: Conversion, target: str) -> tuple[str, ...]:
    """An output has the time of its input. Cameras use a name twice, and people edit photos."""
    try:
        if _sizes_disagree(job, target):
            sign = "does not have the size of this photo"
        elif job.source.piped is None and _times_disagree(job.source.path, target):
            sign = "has another time"
        elif job.placement.remove_source:  # which has compared the hashes
            sign = "has another hash"
        else:
            return ()
    except OSError:
        return ()
    return (f"skipped, but {target} {sign}, so it may hold another picture",)


def _times_disagree(source: str, target: str) -> bool:
    return abs(os.path.getmtime(source) - os.path.getmtime(target)) > _TIME_STEP_SECONDS


def _sizes_disagree(job: Conversion, target: str) -> bool:
    """A packed JPEG knows the size of its original."""
    packing = job.intent.status is Status.PACKED
    if not packing and job.intent.status is not Status.RESTORED:
        return False
    with open(target, "rb") if packing else job.source.open() as packed:
        claim = claimed_original(packed)
    size = job.source.size if packing else os.path.getsize(target)
    return claim is None or claim.length != size


def _failed(job: Conversion, reason: str) -> Outcome:
    return Outcome(job.source.path, Status.FAILED, job.target, reason=reason)
