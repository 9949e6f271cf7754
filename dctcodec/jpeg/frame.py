"""The frame header (T.81 B.2.2), and the grid of blocks that follows from it."""

from dataclasses import dataclass

from dctcodec.jpeg.markers import PROGRESSIVE, Segment
from dctcodec.jpeg.reasons import NotModelled, Reason


def divide_up(value: int, divisor: int) -> int:
    return -(-value // divisor)


@dataclass(frozen=True)
class Component:
    identifier: int
    horizontal: int
    vertical: int
    quantization_slot: int


@dataclass(frozen=True)
class Grid:
    rows: int
    cols: int


@dataclass(frozen=True)
class Frame:
    marker: int
    depth: int
    height: int
    width: int
    components: tuple[Component, ...]

    @property
    def progressive(self) -> bool:
        return self.marker & 3 == PROGRESSIVE & 3

    @property
    def mcus(self) -> Grid:
        """The minimum coded units of an interleaved scan."""
        return self.blocks(Component(0, 1, 1, 0))

    def blocks(self, component: Component) -> Grid:
        """The blocks that hold samples of a component, without those that only pad an MCU."""
        vertical = max(other.vertical for other in self.components)
        horizontal = max(other.horizontal for other in self.components)
        return Grid(
            divide_up(self.height * component.vertical, 8 * vertical),
            divide_up(self.width * component.horizontal, 8 * horizontal),
        )


def parse_frame(segment: Segment) -> Frame:
    """Read the header of any kind of frame, also of one that is not modelled."""
    payload = segment.payload
    if len(payload) < 9 or len(payload) != 6 + 3 * payload[5]:
        raise NotModelled(Reason.BAD_FRAME)
    components = []
    for start in range(6, len(payload), 3):
        identifier, factors, slot = payload[start : start + 3]
        # A lone component is never interleaved, so its factors mean nothing.
        horizontal, vertical = divmod(factors, 16) if payload[5] > 1 else (1, 1)
        if not (1 <= horizontal <= 4 and 1 <= vertical <= 4):
            raise NotModelled(Reason.BAD_FRAME)
        components.append(Component(identifier, horizontal, vertical, slot))
    height, width = int.from_bytes(payload[1:3]), int.from_bytes(payload[3:5])
    return Frame(segment.marker, payload[0], height, width, tuple(components))
