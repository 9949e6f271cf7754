from typing import Any

from dctcodec.models.predictor import Predictor as Predictor

def __getattr__(name: str) -> Any: ...
