from typing import Any, TypeAlias

from dctcodec.models.predictor import Predictor as Predictor

Group: TypeAlias = Any

def __getattr__(name: str) -> Any: ...
