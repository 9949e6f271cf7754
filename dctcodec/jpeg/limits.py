"""What one packed JPEG may ask for. Packing and unpacking count against the same limits."""

from dctcodec.errors import LimitExceeded
from dctcodec.limits import check_pixels

MAX_SCANS = 128
"""In one image. Each scan is a pass over the blocks."""
MAX_EMBEDDED = 64
MAX_NESTING = 3
"""A thumbnail inside a gain map inside a photo is nested 2 deep."""
MAX_PARTS = 1 << 14
MAX_IRREGULARITIES = 1 << 20
"""Gaps, early ends and surplus zero runs."""


class Allowance:
    """A count that may be spent up to its limit."""

    def __init__(self, limit: int, what: str) -> None:
        self._limit = limit
        self._what = what
        self.left = limit

    def spend(self, amount: int = 1) -> None:
        if amount > self.left:
            raise LimitExceeded(f"the JPEG has more than {self._limit:,} {self._what}")
        self.left -= amount


class Budget:
    """The allowances that a JPEG shares with all the images inside it."""

    def __init__(self, max_pixels: int) -> None:
        self._max_pixels = max_pixels
        self._pixels = Allowance(
            max_pixels, "pixels, with the images inside it (max_pixels raises the limit)"
        )
        self.embedded = Allowance(MAX_EMBEDDED, "embedded images")
        self.parts = Allowance(MAX_PARTS, "segments")
        self.irregularities = Allowance(MAX_IRREGULARITIES, "irregularities in its scans")

    def spend_pixels(self, width: int, height: int) -> None:
        check_pixels(width, height, self._max_pixels)
        self._pixels.spend(width * height)
