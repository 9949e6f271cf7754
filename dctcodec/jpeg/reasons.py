"""Why a JPEG is stored and not modelled."""

from enum import IntEnum

from dctcodec.errors import Damaged


class Reason(IntEnum):
    """The numbers are part of the format."""

    NOT_JPEG = 1
    ARITHMETIC = 2
    LOSSLESS = 3
    HIERARCHICAL = 4
    BAD_FRAME = 5
    BAD_SCAN = 6
    NO_DATA = 7
    OVER_LIMIT = 8
    NO_GAIN = 9
    FAILED_CHECK = 10


EXPLANATIONS: dict[int, str] = {
    Reason.NOT_JPEG: "it does not start like a JPEG",
    Reason.ARITHMETIC: "it uses arithmetic coding",
    Reason.LOSSLESS: "it is a lossless JPEG",
    Reason.HIERARCHICAL: "it is a hierarchical JPEG",
    Reason.BAD_FRAME: "its frame header is missing or not understood",
    Reason.BAD_SCAN: "a scan header or Huffman table is not valid",
    Reason.NO_DATA: "it has no readable image data",
    Reason.OVER_LIMIT: "it is over the limit on pixels or segments",
    Reason.NO_GAIN: "modelling does not make it smaller",
    Reason.FAILED_CHECK: "its modelled form failed the round-trip check",
}


class NotModelled(Damaged):
    """Headers that cannot be followed. In a JPEG they end the modelling; in a recipe they are damage."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"the JPEG recipe is not valid: {EXPLANATIONS[self.reason]}"
