"""An image codec and lossless JPEG recompressor. docs/python.md describes all that is public."""

from typing import TYPE_CHECKING

from dctcodec.errors import Damaged, Error, LimitExceeded, NotDctFile, Unsupported

__all__ = [
    "Damaged",
    "Error",
    "Info",
    "LimitExceeded",
    "NotDctFile",
    "Unsupported",
    "decode",
    "encode",
    "info",
    "pack_jpeg",
    "register_pillow",
    "unpack_jpeg",
]
__version__ = "1.1.0"

if TYPE_CHECKING:
    from dctcodec.api import Info, decode, encode, info, pack_jpeg, register_pillow, unpack_jpeg
else:

    def __getattr__(name):
        """Load the codec on first use: the command line must set up numpy's threads before numpy loads."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from dctcodec.compiled import require_compiled

        require_compiled()
        from dctcodec import api

        return getattr(api, name)

    def __dir__():
        return [*__all__, "__version__"]
