"""The run that `encode`, `decode` and `verify` share."""

import os
from collections.abc import Callable
from dataclasses import dataclass

from dctcodec.batch.conversion import Placement
from dctcodec.batch.outcome import Refusal
from dctcodec.batch.planning import Worklist, make_worklist, writes_to_stdout
from dctcodec.batch.storage import PIPE, is_stream
from dctcodec.batch.tasks import Task
from dctcodec.cli.runner import Runner
from dctcodec.cli.terminal import Progress

_STDOUT = 1


@dataclass(frozen=True, kw_only=True)
class FileRunner(Runner):
    """The values of `batch_options`, but for the limit."""

    inputs: tuple[str, ...]
    recursive: bool

    @property
    def alone(self) -> bool:
        return len(self.inputs) == 1 and not (self.recursive and os.path.isdir(self.inputs[0]))

    def plan(
        self, task: Task, placement: Placement | None, leave_out: Callable[[str], bool] = lambda folder: False
    ) -> Worklist:
        self._check(placement)
        with Progress(None, enabled=not self.quiet and not self.alone) as search:
            return make_worklist(task, self.inputs, self.recursive, placement, search.advance, leave_out)

    def carry_out(self, worklist: Worklist) -> None:
        self.run([*worklist.settled, *worklist.jobs], [job.source.size for job in worklist.jobs], self.alone)

    def _check(self, placement: Placement | None) -> None:
        to_stdout = placement is not None and writes_to_stdout(self.inputs, placement)
        to_stream = to_stdout or (placement is not None and is_stream(placement.output or ""))
        if self.scheduler and (to_stream or PIPE in self.inputs):
            raise Refusal("--scheduler works on files, not on pipes")
        if placement is None:
            return
        if placement.overwrite and placement.skip_existing:
            raise Refusal("give -f or --skip-existing, not both")
        if to_stdout and self.as_json:
            raise Refusal("--json needs standard output for itself: give -o a file name")
        if to_stdout and os.isatty(_STDOUT) and not placement.overwrite and not self.dry_run:
            raise Refusal("binary data would go to the terminal: redirect it, or give -o a file name")
