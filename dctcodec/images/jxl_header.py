"""The image header of a JPEG XL codestream (ISO/IEC 18181-1), of which imagecodecs tells and sets nothing."""

from dataclasses import dataclass

from dctcodec.errors import Damaged

SIGNATURE = b"\xff\x0a"
ALPHA, DEPTH, SPOT_COLOUR, BLACK, COLOUR_FILTER = 0, 1, 2, 4, 5
RGB, GREY, XYB = 0, 1, 2
D65, SRGB_PRIMARIES, SRGB_TRANSFER, CUSTOM = 1, 1, 13, 2

_Choices = tuple[tuple[int, int], ...]
"""A field's first two bits pick one of four pairs: a least value, and how many more bits are added to it."""

_ENUM = ((0, 0), (1, 0), (2, 4), (18, 6))
_SIDE = ((1, 9), (1, 13), (1, 18), (1, 30))
_PREVIEW_SIDES = (((1, 6), (65, 8), (321, 10), (1345, 12)), ((16, 0), (32, 0), (1, 5), (33, 9)))
_TICKS_AND_LOOPS = (
    ((100, 0), (1000, 0), (1, 10), (1, 30)),
    ((1, 0), (1001, 0), (1, 8), (1, 10)),
    ((0, 0), (0, 3), (0, 16), (0, 32)),
)
_INTEGER_BITS = ((8, 0), (10, 0), (12, 0), (1, 6))
_FLOAT_BITS = ((32, 0), (16, 0), (24, 0), (1, 6))
_CHANNEL_COUNT = ((0, 0), (1, 0), (2, 4), (1, 12))
_CHANNEL_SHIFT = ((0, 0), (3, 0), (4, 0), (1, 3))
_NAME_LENGTH = ((0, 0), (0, 4), (16, 5), (48, 10))
_FILTER_CHANNEL = ((1, 0), (0, 2), (3, 4), (19, 8))
_COORDINATE = ((0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21))
_ASPECTS = (None, (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))
_RELATIVE_INTENT = 1
_PLAIN_END = 0b100
"""The last three bits of a header with no extensions and the default transform."""


@dataclass(frozen=True)
class ExtraChannel:
    """One besides the colour channels."""

    kind: int = ALPHA
    bits: int | None = 8
    premultiplied: bool = False


@dataclass(frozen=True)
class Colour:
    space: int = RGB
    has_profile: bool = False
    white: int = D65
    primaries: int = SRGB_PRIMARIES
    transfer: int | None = SRGB_TRANSFER
    """None if there is a gamma."""
    gamma: float | None = None
    white_xy: tuple[float, ...] = ()
    primaries_xy: tuple[float, ...] = ()
    """Like `white_xy`, only where the code is `CUSTOM`."""


@dataclass(frozen=True)
class Header:
    width: int
    height: int
    bits: int | None = 8
    """None for floats."""
    animated: bool = False
    channels: tuple[ExtraChannel, ...] = ()
    xyb: bool = True
    """Whether the samples are coded in the format's own colour space, and so with loss."""
    colour: Colour = Colour()
    colour_span: range = range(0)
    """The positions of the bits that give `colour`."""


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._data, self.position = data, 0

    def take(self, count: int = 1) -> int:
        start, self.position = self.position, self.position + count
        if self.position > 8 * len(self._data):
            raise Damaged("the image is cut short")
        window = int.from_bytes(self._data[start // 8 : self.position // 8 + 1], "little")
        return window >> start % 8 & (1 << count) - 1

    def choose(self, choices: _Choices) -> int:
        least, count = choices[self.take(2)]
        return least + self.take(count)


def read_header(codestream: bytes) -> Header:
    bits = _Bits(codestream)
    if bits.take(16) != int.from_bytes(SIGNATURE, "little"):
        raise Damaged("the image cannot be read: its JPEG XL codestream is missing")
    size = _size(bits)
    if bits.take():  # all default
        return Header(*size)
    animated = bool(bits.take()) and _skip_extra_fields(bits)
    depth = _depth(bits)
    bits.take()  # whether 16-bit buffers suffice
    channels = tuple(_channel(bits) for _ in range(bits.choose(_CHANNEL_COUNT)))
    xyb, start = bool(bits.take()), bits.position
    colour = _colour(bits)
    return Header(*size, depth, animated, channels, xyb, colour, range(start, bits.position))


def with_colour(codestream: bytes, colour: Colour) -> bytes:
    """A plain lossless codestream, declared to be in another colour space that has codes."""
    span, bits = read_header(codestream).colour_span, _Bits(codestream)
    value, length = bits.take(span.start), span.start + 2  # not the default, and no profile
    bits.take(len(span))
    if not span or bits.take(3) != _PLAIN_END or colour.transfer is None:
        raise ValueError("the colour space cannot be set")
    primaries = [colour.primaries] if colour.space == RGB else []
    fields = [*map(_enum, [colour.space, colour.white, *primaries]), (0, 1)]  # no gamma
    for field, count in [*fields, _enum(colour.transfer), _enum(_RELATIVE_INTENT), (_PLAIN_END, 3)]:
        value, length = value | field << length, length + count
    # The frames begin at the next whole byte.
    return value.to_bytes(-(-length // 8), "little") + codestream[-(-bits.position // 8) :]


def _enum(value: int) -> tuple[int, int]:
    """The bits of a value, and their number."""
    choice = max(index for index, (least, _) in enumerate(_ENUM) if least <= value)
    least, count = _ENUM[choice]
    return choice | (value - least) << 2, 2 + count


def _size(bits: _Bits) -> tuple[int, int]:
    small = bits.take()

    def side() -> int:
        return 8 * (bits.take(5) + 1) if small else bits.choose(_SIDE)

    height, aspect = side(), _ASPECTS[bits.take(3)]
    return height * aspect[0] // aspect[1] if aspect else side(), height


def _skip_extra_fields(bits: _Bits) -> bool:
    """Whether the image is animated."""
    bits.take(3)  # the orientation, which the decoder applies
    if bits.take():  # the size to show it at
        _size(bits)
    if bits.take():  # a preview
        sides = _PREVIEW_SIDES[bits.take()]
        bits.choose(sides)
        if not bits.take(3):
            bits.choose(sides)
    if not bits.take():
        return False
    for choices in _TICKS_AND_LOOPS:
        bits.choose(choices)
    bits.take()  # time codes
    return True


def _depth(bits: _Bits) -> int | None:
    if not bits.take():
        return bits.choose(_INTEGER_BITS)
    bits.choose(_FLOAT_BITS)
    bits.take(4)  # of the exponent
    return None


def _channel(bits: _Bits) -> ExtraChannel:
    if bits.take():
        return ExtraChannel()
    kind, depth = bits.choose(_ENUM), _depth(bits)
    bits.choose(_CHANNEL_SHIFT)
    bits.take(8 * bits.choose(_NAME_LENGTH))
    if kind == SPOT_COLOUR:
        bits.take(64)
    if kind == COLOUR_FILTER:
        bits.choose(_FILTER_CHANNEL)
    return ExtraChannel(kind, depth, kind == ALPHA and bool(bits.take()))


def _colour(bits: _Bits) -> Colour:
    if bits.take():
        return Colour()
    has_profile, space = bool(bits.take()), bits.choose(_ENUM)
    if has_profile or space == XYB:
        return Colour(space, has_profile)
    white = bits.choose(_ENUM)
    white_xy = _coordinates(bits, 2 * (white == CUSTOM))
    primaries = SRGB_PRIMARIES if space == GREY else bits.choose(_ENUM)
    primaries_xy = _coordinates(bits, 6 * (primaries == CUSTOM))
    transfer, gamma = (None, bits.take(24) / 1e7) if bits.take() else (bits.choose(_ENUM), None)
    bits.choose(_ENUM)  # the rendering intent
    return Colour(space, False, white, primaries, transfer, gamma, white_xy, primaries_xy)


def _coordinates(bits: _Bits, count: int) -> tuple[float, ...]:
    folded = [bits.choose(_COORDINATE) for _ in range(count)]
    return tuple((~(value >> 1) if value & 1 else value >> 1) / 1e6 for value in folded)
