"""Put a JPEG together again from its recipe."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Layout
from dctcodec.entropy import start_decoding
from dctcodec.errors import Damaged
from dctcodec.jpeg.frame import Frame
from dctcodec.jpeg.headers import Headers
from dctcodec.jpeg.huffman import STANDARD_TABLES, HuffmanTable, format_tables, parse_tables
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.markers import DHT, SOS, Segment
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Literal, Recipe, ScanNotes
from dctcodec.jpeg.scan import Scan
from dctcodec.jpeg.scan_writer import Supply, check_notes, derive_tables, write_scan
from dctcodec.parallel import Crew
from dctcodec.registry import Model


@dataclass(frozen=True)
class CheckedRecipe:
    """A recipe whose headers have been checked, against the limits too. Making it takes little memory."""

    recipe: Recipe
    frame: Frame
    layouts: list[Layout]
    missing_bits: list[NDArray[np.int16]]
    scans: list[tuple[Scan, ScanNotes]]
    embedded: list["CheckedRecipe"]

    @property
    def image_count(self) -> int:
        return 1 + sum(checked.image_count for checked in self.embedded)


def check_recipe(recipe: Recipe, budget: Budget) -> CheckedRecipe:
    headers = Headers(budget)
    scans, embedded = [], []
    for part in recipe.parts:
        if isinstance(part, Segment):
            headers.apply(part)
        elif isinstance(part, CodedScan):
            scan = headers.next_scan(part.header)
            headers.record(scan, part.notes.missing_blocks)
            check_notes(scan, part.notes)
            scans.append((scan, part.notes))
        elif isinstance(part, Recipe):
            embedded.append(check_recipe(part, budget))
    layouts = headers.layouts(recipe.padded)
    missing_bits = [headers.missing_bits(index) for index in range(len(layouts))]
    return CheckedRecipe(recipe, headers.frame, layouts, missing_bits, scans, embedded)


def rebuild(checked: CheckedRecipe, model: Model, workers: int) -> Iterator[bytes]:
    """The bytes of the JPEG, in pieces."""
    with Crew(workers) as crew:
        yield from _pieces(checked, model, crew)


def _pieces(checked: CheckedRecipe, model: Model, crew: Crew) -> Iterator[bytes]:
    """Huffman coding starts on the first stripes while the last are still being decoded."""
    decoding = start_decoding(checked.recipe.coefficients, checked.layouts, model, crew)
    planes, supply = [plane.values for plane in decoding.planes], Supply(crew, decoding.wait)
    for values, missing_bits in zip(planes, checked.missing_bits, strict=True):
        if missing_bits.any():
            decoding.finish()
            values <<= missing_bits
    scans, embedded = list(checked.scans), iter(checked.embedded)
    tables = dict(STANDARD_TABLES)
    derived: dict[int, HuffmanTable] | None = None
    for part in checked.recipe.parts:
        if isinstance(part, DerivedTables):
            if derived is None:
                derived = derive_tables(*scans[0], planes, supply) if scans else {}
            if not derived.keys() >= set(part.slots):
                raise Damaged("the JPEG recipe derives a Huffman table that the next scan does not use")
            part = Segment(DHT, format_tables(derived, part.slots))
        if isinstance(part, Literal):
            yield part.data
        elif isinstance(part, Segment):
            if part.marker == DHT:
                tables |= parse_tables(part.payload)
            yield bytes(part)
        elif isinstance(part, CodedScan):
            yield bytes(Segment(SOS, part.header))
            yield from write_scan(*scans.pop(0), tables, planes, supply)
            derived = None
        else:
            yield from _pieces(next(embedded), model, crew)
    decoding.finish()
