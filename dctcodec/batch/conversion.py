"""The job of `encode`, `decode` and `verify`: read a file, hand it to a task, and write what comes back."""

import os
from dataclasses import dataclass, replace

from dctcodec.batch import heads, storage
from dctcodec.batch.attributes import make_folders
from dctcodec.batch.job import Previewable
from dctcodec.batch.outcome import Outcome, Status
from dctcodec.batch.removal import Fingerprints, fingerprint, remove_source
from dctcodec.batch.tasks import Intent, Product, Task, packed_product
from dctcodec.errors import Error


@dataclass(frozen=True)
class Placement:
    """Where outputs go, and what may be done to files that exist."""

    output: str | None = None
    overwrite: bool = False
    skip_existing: bool = False
    remove_source: bool = False


@dataclass(frozen=True, slots=True)
class Conversion(Previewable):
    task: Task
    intent: Intent
    placement: Placement = Placement()

    def perform(self, workers: int) -> Outcome:
        removing = self.placement.remove_source
        held = [self.source.read()]
        original = fingerprint(held[0]) if removing else b""
        if removing and (packed := self._packed_before(held[0], workers)):
            outcome = self._outcome(len(held[0]), packed_product(packed))
            return replace(outcome, receipt=Fingerprints(original, fingerprint(packed)))
        outcome, data = self._convert(held, workers)
        if self.target is None or data is None:
            return outcome
        warnings = outcome.warnings + self._write(self.target, data)
        return replace(
            outcome,
            warnings=warnings,
            receipt=Fingerprints(original, fingerprint(data)) if removing else None,
        )

    def finish(self, outcome: Outcome) -> Outcome:
        assert self.target
        if outcome.status is Status.ENCODED:
            raise Error("kept: it was no longer a JPEG when its turn came")
        remove_source(self.source.path, self.target, outcome.receipt)
        return replace(outcome, removed=True)

    def preview(self) -> Outcome:
        source, intent, removing = self.source, self.intent, self.placement.remove_source
        warnings = intent.warnings
        if removing and self.target and os.path.lexists(self.target) and not self.seems_done():
            warnings += (f"{self.target} holds something else, which would be kept under a new name",)
        outcome = Outcome(source.path, intent.status, self.target, source.size, warnings=warnings)
        return replace(outcome, removed=removing, lossy=intent.lossy)

    def rehearse(self) -> Outcome:
        return self._convert([self.source.read()], workers=1)[0]

    def seems_done(self) -> bool:
        """Whether the target is there, and says that it holds the source."""
        assert self.target
        return os.path.isfile(self.target) and heads.claims(self.target, self.source.read())

    def _packed_before(self, jpeg: bytes, workers: int) -> bytes | None:
        """The target's bytes, if they unpack to this JPEG."""
        assert self.target
        if os.path.islink(self.target) or not os.path.isfile(self.target):
            return None
        if not heads.claims(self.target, jpeg):
            return None
        packed = storage.read_file(self.target)
        if heads.unpacks_to(packed, jpeg, self.task.max_pixels, workers):
            return packed
        if not self.placement.overwrite:
            raise Error(f"kept: {self.target} is damaged (-f packs it again)")
        return None

    def _convert(self, held: list[bytes], workers: int) -> tuple[Outcome, bytes | None]:
        size = len(held[0])
        product = self.task.perform(held.pop(), self.intent, workers)  # handed over, so that it can be freed
        return self._outcome(size, product), product.data

    def _outcome(self, size: int, product: Product) -> Outcome:
        outcome = Outcome(
            self.source.path,
            product.status,
            self.target,
            size,
            None if product.data is None else len(product.data),
            product.reason,
            self.intent.warnings + product.warnings,
            lossy=product.lossy,
        )
        if outcome.lost_for_nothing:
            larger = "the output is larger than the input, and has lost detail too: keep the input"
            return replace(outcome, warnings=(*outcome.warnings, larger))
        return outcome

    def _write(self, target: str, data: bytes) -> tuple[str, ...]:
        """Returns warnings."""
        if storage.is_stream(target):
            storage.write_stream(target, data)
            return ()
        source, placement = self.source, self.placement
        warnings = []

        def make_room() -> None:
            # With --rm, an output may be all that is left of a photo whose name the camera has used again.
            if placement.remove_source and placement.overwrite and os.path.lexists(target):
                kept = storage.keep_under_new_name(target)
                warnings.append(f"{target} held something else, which is kept as {kept}")

        make_folders(os.path.dirname(target), os.path.dirname(source.path), source.depth)
        like = source.path if source.piped is None and os.path.exists(source.path) else None
        overwrite = placement.overwrite and not placement.remove_source
        storage.write_file(target, data, like=like, overwrite=overwrite, make_room=make_room)
        return tuple(warnings)
