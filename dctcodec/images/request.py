"""What a caller asks of the reader of any format."""

from dataclasses import dataclass

from dctcodec.errors import Unsupported


@dataclass(frozen=True)
class Request:
    frame: int | None
    max_pixels: int

    def choose_frame(self, count: int) -> int:
        """The index to read among `count` frames or pages."""
        if self.frame is None and count > 1:
            raise Unsupported(f"it has {count} frames or pages: choose one with --frame 0 to {count - 1}")
        if self.frame is not None and self.frame >= count:
            raise Unsupported(
                f"there is no frame {self.frame}: --frame counts from 0, and the last is {count - 1}"
            )
        return self.frame or 0
