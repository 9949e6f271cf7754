from typing import Any

from dctcodec.entropy.channel import Channel as Channel

def __getattr__(name: str) -> Any: ...
