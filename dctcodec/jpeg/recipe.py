"""A recipe as bytes: its steps, compressed, and then the coded coefficients of each image."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from dctcodec.binary import Reader, sized, varint
from dctcodec.errors import Damaged, LimitExceeded
from dctcodec.jpeg.compression import compress, expand
from dctcodec.jpeg.limits import MAX_NESTING, Budget
from dctcodec.jpeg.markers import INTERPRETED, MAX_PAYLOAD, SOS, Segment
from dctcodec.jpeg.parts import LONGEST_RUN, CodedScan, DerivedTables, Gap, Literal, Part, Recipe, ScanNotes
from dctcodec.jpeg.shorthands import find_shorthand, read_shorthand

_END, _END_PADDED, _LITERAL, _DERIVED_TABLES, _EMBEDDED = range(5)
_MAX_DERIVED_SLOTS = 8
"""A scan has up to four components, with two tables each."""


def write_recipe(recipe: Recipe) -> bytes:
    steps = compress(b"".join(_steps(recipe)))
    return b"".join([steps, *map(sized, _embedded_coefficients(recipe)), recipe.coefficients])


def read_recipe(payload: Reader, budget: Budget) -> Recipe:
    """Read all that is left of `payload`."""
    steps = Reader(expand(payload), "the JPEG recipe")
    recipe = _RecipeReader(steps, payload, budget).image(0)
    steps.finish()
    return recipe


def _embedded_coefficients(recipe: Recipe) -> Iterator[bytes]:
    """In the order in which the images end."""
    for part in recipe.parts:
        if isinstance(part, Recipe):
            yield from _embedded_coefficients(part)
            yield part.coefficients


def _steps(recipe: Recipe) -> Iterator[bytes]:
    index = 0
    while index < len(recipe.parts):
        if shorthand := find_shorthand(recipe.parts, index):
            yield shorthand.code
            index += len(shorthand.parts)
        else:
            yield from _step(recipe.parts[index])
            index += 1
    yield bytes([_END_PADDED if recipe.padded else _END])


def _step(part: Part) -> Iterator[bytes]:
    match part:
        case Literal():
            yield bytes([_LITERAL]) + varint(len(part.data))
            yield part.data
        case Segment():
            yield bytes([part.marker]) + sized(part.payload)
        case DerivedTables():
            yield bytes([_DERIVED_TABLES]) + sized(part.slots)
        case CodedScan():
            yield bytes([SOS]) + sized(part.header)
            yield from _notes(part.notes)
        case Recipe():
            yield bytes([_EMBEDDED])
            yield from _steps(part)


def _notes(notes: ScanNotes) -> Iterator[bytes]:
    yield varint(notes.missing_blocks) + sized(notes.pad_bits) + varint(LONGEST_RUN - notes.longest_run)
    yield _ascending(notes.early_ends)
    yield _ascending(notes.zero_runs)
    yield _ascending([gap.interval for gap in notes.gaps])
    yield b"".join(varint(gap.missing_blocks) + sized(gap.data) for gap in notes.gaps)


def _ascending(numbers: Sequence[int]) -> bytes:
    return varint(len(numbers)) + b"".join(
        varint(after - before) for before, after in pairwise([0, *numbers])
    )


class _RecipeReader:
    def __init__(self, steps: Reader, coefficients: Reader, budget: Budget) -> None:
        self._steps = steps
        self._coefficients = coefficients
        self._budget = budget

    def image(self, depth: int) -> Recipe:
        if depth > MAX_NESTING:
            raise LimitExceeded(f"the JPEG has images nested more than {MAX_NESTING} deep")
        parts: list[Part] = []
        while (code := self._steps.byte()) not in (_END, _END_PADDED):
            step = self._step(code, depth)
            self._budget.parts.spend(len(step))
            parts += step
        coefficients = self._coefficients.sized() if depth else self._coefficients.rest()
        return Recipe(tuple(parts), code == _END_PADDED, coefficients)

    def _step(self, code: int, depth: int) -> Sequence[Part]:
        if code == _LITERAL:
            return [Literal(self._steps.sized())]
        if code == _DERIVED_TABLES:
            return [DerivedTables(self._bounded(_MAX_DERIVED_SLOTS))]
        if code == _EMBEDDED:
            self._budget.embedded.spend()
            return [self.image(depth + 1)]
        if code == SOS:
            return [CodedScan(self._bounded(MAX_PAYLOAD), self._notes())]
        if code in INTERPRETED:
            return [Segment(code, self._bounded(MAX_PAYLOAD))]
        return read_shorthand(code, self._steps)

    def _bounded(self, limit: int) -> bytes:
        data = self._steps.sized()
        if len(data) > limit:
            raise Damaged("the JPEG recipe has a segment that is too long")
        return data

    def _notes(self) -> ScanNotes:
        steps = self._steps
        missing_blocks, pad_bits, longest_run = steps.varint(), steps.sized(), LONGEST_RUN - steps.varint()
        if not pad_bits or longest_run < 1:
            raise Damaged("the JPEG recipe has a scan without pad bits or room for a run")
        early_ends, zero_runs = self._ascending(), self._ascending()
        gaps = tuple(Gap(interval, steps.varint(), steps.sized()) for interval in self._ascending())
        return ScanNotes(missing_blocks, pad_bits, longest_run, early_ends, zero_runs, gaps)

    def _ascending(self) -> tuple[int, ...]:
        count = self._steps.varint()
        self._budget.irregularities.spend(count)
        return tuple(accumulate(self._steps.varint() for _ in range(count)))
