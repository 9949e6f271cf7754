from typing import Any, TypeAlias

from dctcodec.legacy.lanes import PlaneModel as PlaneModel

Diagonal: TypeAlias = Any

def __getattr__(name: str) -> Any: ...
