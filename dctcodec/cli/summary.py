"""The counts and totals that close a run."""

from collections import Counter
from collections.abc import Iterator

from dctcodec.batch.outcome import Outcome, Status
from dctcodec.cli.terminal import format_size
from dctcodec.text import plural

COMPRESSED = {Status.PACKED, Status.STORED, Status.ENCODED}

_WITHOUT_LOSS, _WITH_LOSS, _COPIED = _SHARES = "without loss", "with loss", "copied"


class Totals:
    """Bytes before and after. What was saved by losing detail is not the same as what was saved without."""

    def __init__(self) -> None:
        self._before: Counter[str] = Counter()
        self._after: Counter[str] = Counter()
        self._compressing = False

    def __bool__(self) -> bool:
        return bool(self._after)

    def __str__(self) -> str:
        return format_sizes(self._before.total(), self._after.total(), self._compressing)

    def add(self, outcome: Outcome, before: int, after: int) -> None:
        share = _COPIED if outcome.status is Status.COPIED else _WITH_LOSS if outcome.lossy else _WITHOUT_LOSS
        self._before[share] += before
        self._after[share] += after
        self._compressing |= outcome.status in COMPRESSED

    def shares(self) -> Iterator[str]:
        """A line for each, if there are several."""
        for share in filter(self._after.__contains__, _SHARES) if len(self._after) > 1 else ():
            before, after = self._before[share], self._after[share]
            sizes = (
                format_size(before) if share == _COPIED else format_sizes(before, after, self._compressing)
            )
            yield f"  {share}: {sizes}"


class Summary:
    def __init__(self) -> None:
        self.counts: Counter[Status] = Counter()
        self.totals = Totals()
        self.removed = 0
        self._words: Counter[str] = Counter()
        self._notes: Counter[str] = Counter()

    @property
    def failures(self) -> int:
        return self.counts[Status.FAILED]

    def add(self, outcome: Outcome) -> None:
        self.counts[outcome.status] += 1
        self._words[words_for(outcome.status, outcome.lossy)] += 1
        self.removed += outcome.removed
        if outcome.status in (Status.STORED, Status.SKIPPED):
            self._notes[f"{outcome.status}: {outcome.reason}"] += 1
        if outcome.lost_for_nothing:
            self._notes["encoded with loss: larger than the input"] += 1
        if outcome.input_bytes and outcome.output_bytes and outcome.status is not Status.FAILED:
            self.totals.add(outcome, outcome.input_bytes, outcome.output_bytes)

    def count_lines(self, not_done: int, verb: str) -> Iterator[str]:
        in_order = dict.fromkeys(words_for(status, lossy) for status in Status for lossy in (False, True))
        parts = [
            f"{self._words[words]:,} {words}"
            for words in in_order
            if self._words[words] or words == Status.FAILED
        ]
        if not_done:
            parts.append(f"{not_done:,} not done")
        yield f"{plural(self.counts.total() + not_done, 'file')}{verb}: {', '.join(parts)}"
        for note, count in self._notes.most_common():
            yield f"  {count:,} {note}"


def words_for(status: Status, lossy: bool) -> str:
    if status in (Status.PACKED, Status.ENCODED):
        return f"{status} {_WITH_LOSS if lossy else _WITHOUT_LOSS}"
    return status


def format_sizes(before: int, after: int, with_saving: bool) -> str:
    text = f"{format_size(before)} -> {format_size(after)}"
    if not with_saving:
        return text
    if after > before:
        return f"{text} ({format_size(after - before)} larger)"
    return f"{text} ({format_size(before - after)} saved, {1 - after / before:.1%})"
