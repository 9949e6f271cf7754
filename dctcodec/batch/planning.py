"""Decide every output's name before any work, and refuse a run in which one file could replace another."""

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from dctcodec.batch.conversion import Conversion, Placement
from dctcodec.batch.obstacles import check_target
from dctcodec.batch.outcome import Outcome, Refusal, Skip, Status
from dctcodec.batch.sources import InputFile, failure, find_sources, identity_of
from dctcodec.batch.storage import PIPE, is_stream
from dctcodec.batch.tasks import SUFFIX, Task
from dctcodec.batch.twins import disk_merges, fold
from dctcodec.errors import Error
from dctcodec.images.signatures import has_image_extension


@dataclass(frozen=True)
class Worklist:
    jobs: list[Conversion]
    settled: list[Outcome]
    """The inputs that need no work: skipped, or failed already."""


def make_worklist(
    task: Task,
    paths: tuple[str, ...],
    recursive: bool,
    placement: Placement | None,
    on_input: Callable[[], None] = lambda: None,
    leave_out: Callable[[str], bool] = lambda folder: False,
) -> Worklist:
    """`placement` is None for a task that writes nothing. Raises `Refusal`; changes nothing on the disk."""
    output_file = _output_file(paths, placement) if placement else None
    jobs, settled = [], []
    for source in find_sources(paths, recursive, leave_out):
        on_input()
        if isinstance(source, Outcome):
            settled.append(source)
            continue
        try:
            if placement and placement.remove_source:
                _check_removable(source)
            jobs.append(Conversion(source, None, task, task.inspect(source, output_file)))
        except Skip as skip:
            settled.append(Outcome(source.path, Status.SKIPPED, reason=str(skip)))
        except (Error, OSError) as error:
            settled.append(failure(source.path, error))
    if placement is None:
        return Worklist(jobs, settled)

    if output_file is None:
        jobs = _with_derived_targets(jobs, placement)
    else:
        jobs = [replace(job, target=output_file, placement=placement) for job in jobs]
    _refuse_collisions(jobs, placement)
    worklist = Worklist([], settled)
    for job in jobs:
        checked = check_target(job, output_file is not None)
        if isinstance(checked, Outcome):
            worklist.settled.append(checked)
        else:
            worklist.jobs.append(checked)
    return worklist


def writes_to_stdout(paths: tuple[str, ...], placement: Placement) -> bool:
    return placement.output in (PIPE, "/dev/stdout") or (placement.output is None and PIPE in paths)


def _output_file(paths: tuple[str, ...], placement: Placement) -> str | None:
    """The one file or stream that all output goes to, or None if each input gets a name of its own."""
    output = PIPE if writes_to_stdout(paths, placement) else placement.output
    if output == "":
        raise Refusal("-o needs a name")
    if output is None or (output != PIPE and (os.path.isdir(output) or output.endswith(("/", os.sep)))):
        return None
    if len(paths) > 1 or os.path.isdir(paths[0]):
        names_a_file = output.lower().endswith(SUFFIX) or has_image_extension(output)
        if output == PIPE or os.path.lexists(output) or names_a_file:
            raise Refusal(f"several inputs would share the output {output}: give -o a folder")
        return None
    if placement.remove_source and is_stream(output):
        raise Refusal("--rm needs an output file that can be read back, not a pipe or a device")
    return output


def _check_removable(source: InputFile) -> None:
    if source.piped is not None:
        raise Refusal("--rm needs an input file, not a pipe")
    if os.path.islink(source.path):  # removing it frees nothing, and its file may be going too
        raise Skip("--rm leaves links alone")


def _with_derived_targets(jobs: list[Conversion], placement: Placement) -> list[Conversion]:
    def target(job: Conversion, name: str) -> str:
        if job.source.piped is not None:
            raise Refusal(f"{job.source.path} is a pipe, so it has no name to go by: give -o a file name")
        if placement.output is None:
            path = os.path.join(os.path.dirname(job.source.path), name)
        else:
            path = os.path.join(placement.output, job.source.subfolder or "", name)
        return os.path.join(os.curdir, path) if path == PIPE else path

    wanted = Counter(target(job, job.intent.name) for job in jobs)
    placed = []
    for job in jobs:
        path = target(job, job.intent.name)
        if wanted[path] > 1 and job.intent.spare_name:
            path = target(job, job.intent.spare_name)
        placed.append(replace(job, target=path, placement=placement))
    return placed


def _refuse_collisions(jobs: list[Conversion], placement: Placement) -> None:
    real_folder = cache(os.path.realpath)

    def real_target(job: Conversion) -> str:
        folder, name = os.path.split(job.target or "")
        return os.path.join(real_folder(folder), name)

    inputs = {job.source.identity: job.source.path for job in jobs}
    writers: dict[str, tuple[Conversion, ...]] = {}
    for job in jobs:
        assert job.target
        if is_stream(job.target):
            continue
        path = real_target(job)
        alike = writers.get(key := fold(path), ())
        for other in alike:
            # With -f --rm the disk is not asked: too much would rest on its answer.
            if (placement.overwrite and placement.remove_source) or disk_merges(real_target(other), path):
                why = "" if real_target(other) == path else " on a disk that ignores case or Unicode form"
                raise Refusal(
                    f"{other.source.path} and {job.source.path} would share the output {job.target}{why}"
                )
        writers[key] = (*alike, job)
        if os.path.exists(job.target) and (victim := inputs.get(identity_of(os.stat(job.target)))):
            raise Refusal(f"the output {job.target} would replace the input {victim}")
