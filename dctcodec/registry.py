"""The models that a file can name. An id never changes its meaning once it is released."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

WEIGHTS_FOLDER = Path(__file__).parent / "models" / "weights"


@dataclass(frozen=True)
class Model:
    id: int
    name: str
    weights: str
    """A file in `WEIGHTS_FOLDER`."""
    code: str
    """A module. It has `weights_from_arrays`, or `decode_coefficients` if the model is `decode_only`."""
    photo_weights: str | None = None
    """The file of the network for lossless pixels. The ids of release 1.0.0 have none."""
    decode_only: bool = False
    least_comb_gain: float = 0.015
    """The share of a stripe's bytes that combs must promise to save, for the encoder to code it again."""
    tries_all_tools: bool = False
    """Whether exact pixels that seem part photo and part graphics are also coded as wholly either."""

    @property
    def weights_file(self) -> Path:
        return WEIGHTS_FOLDER / self.weights

    def import_code(self) -> ModuleType:
        return import_module(self.code)


MODELS = (
    Model(1, "paper", "paper.npz", "dctcodec.legacy", decode_only=True),
    Model(2, "standard", "standard.npz", "dctcodec.legacy", decode_only=True),
    Model(3, "max", "max.npz", "dctcodec.legacy", decode_only=True),
    Model(4, "paper", "4-paper.npz", "dctcodec.models.paper", "5-fast-photo.npz"),
    Model(5, "fast", "5-fast.npz", "dctcodec.models.learned", "5-fast-photo.npz", least_comb_gain=0.04),
    Model(6, "standard", "6-standard.npz", "dctcodec.models.learned", "6-standard-photo.npz"),
    Model(
        7,
        "max",
        "7-max.npz",
        "dctcodec.models.learned",
        "7-max-photo.npz",
        least_comb_gain=0.005,
        tries_all_tools=True,
    ),
)
MODEL_BY_ID = {model.id: model for model in MODELS}
MODEL_BY_NAME = {model.name: model for model in MODELS if not model.decode_only}
"""The model that the encoder writes for each name: the last."""
MODEL_NAMES = tuple(MODEL_BY_NAME)
