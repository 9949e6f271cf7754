"""Integers and byte strings inside a payload."""

from collections.abc import Iterable

from dctcodec.errors import Damaged

_MAX_VARINT_BYTES = 9


def varint(value: int) -> bytes:
    """Unsigned LEB128: seven bits a byte, lowest first, the top bit set while more follow."""
    out = bytearray()
    while value >= 0x80:
        out.append(value & 0x7F | 0x80)
        value >>= 7
    out.append(value)
    return bytes(out)


def sized(data: bytes) -> bytes:
    """`data` behind its length."""
    return varint(len(data)) + data


def joined(parts: Iterable[bytes]) -> bytes:
    """One or more parts, each but the last behind its length."""
    *first, last = parts
    return b"".join([*map(sized, first), last])


class Reader:
    """Reads untrusted bytes in order. `what` names them in the `Damaged` errors it raises."""

    def __init__(self, data: bytes, what: str) -> None:
        self._data = data
        self._what = what
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self._data) - self.position

    def take(self, count: int) -> bytes:
        if count > self.remaining:
            raise Damaged(f"{self._what} is cut short")
        self.position += count
        return self._data[self.position - count : self.position]

    def byte(self) -> int:
        return self.take(1)[0]

    def varint(self) -> int:
        value = 0
        for index in range(_MAX_VARINT_BYTES):
            byte = self.byte()
            value |= (byte & 0x7F) << 7 * index
            if byte < 0x80:
                return value
        raise Damaged(f"{self._what} holds a number that is too long")

    def sized(self) -> bytes:
        return self.take(self.varint())

    def rest(self) -> bytes:
        return self.take(self.remaining)

    def split(self, count: int) -> list[bytes]:
        """The rest, as so many parts that were `joined`."""
        return [*(self.sized() for _ in range(count - 1)), self.rest()]

    def finish(self) -> None:
        if self.remaining:
            raise Damaged(f"{self._what} has {self.remaining} bytes after its end")
