"""The sizes and training schedules of the learned models."""

from dataclasses import dataclass

from dctcodec.models.order import DIAGONALS, Order

_LUMA_STOPS = (6, 15, 21, 28, 36, 43, 54)
_CHROMA_STOPS = (1, 3, 6, 10, 15, 21, 28, 36, 43)


@dataclass(frozen=True)
class Recipe:
    """One network. `trunk` and `hidden` may be 0 for no such layer."""

    guided: bool
    order: Order
    trunk: int
    state: int
    """A multiple of 32."""
    hidden: int
    candidates: int
    """One more than a multiple of 4, which makes the head's outputs a multiple of 4."""
    rates: tuple[int, int, int]
    """How slowly log Σ, the offset and the gates adapt while coding: see `Network.rates`."""
    steps: int
    learning_rate: float

    @property
    def name(self) -> str:
        return "chroma" if self.guided else "luma"


RECIPES = {
    "standard": (
        Recipe(False, Order(DIAGONALS, _LUMA_STOPS, plain_from=21), 64, 32, 0, 5, (8, 0, 0), 20_000, 6e-3),
        Recipe(True, Order(DIAGONALS, _CHROMA_STOPS), 0, 32, 0, 1, (8, 0, 0), 12_000, 6e-3),
    ),
    "max": (
        Recipe(False, Order(stops=_LUMA_STOPS), 256, 128, 32, 13, (8, 10, 11), 30_000, 5e-3),
        Recipe(True, Order(stops=_CHROMA_STOPS), 160, 64, 32, 9, (8, 10, 11), 16_000, 5e-3),
    ),
}
