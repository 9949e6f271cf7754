"""Where the wavefront's symbols go to, or come from."""

from typing import Protocol

from dctcodec.models.lanes import Diagonal, Lanes


class Channel(Protocol):
    """A writer, a reader or a quantizer. A step reads `Lanes.table`, and fills `Lanes.symbol`."""

    def attach(self, lanes: Lanes) -> None:
        """A plane starts."""

    def begin(self, diagonal: Diagonal) -> None: ...

    def code_stops(self, sites: int) -> None:
        """Symbol 1 says that a block is zero from the site's position on."""

    def code_values(self, sites: int) -> None:
        """After this, the sites' `Lanes.values` are known."""

    def finish(self, diagonal: Diagonal) -> None: ...
