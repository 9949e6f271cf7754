"""An image codec and lossless JPEG recompressor."""

from dctcodec.errors import Damaged, Error, LimitExceeded, NotDctFile, Unsupported

__all__ = ["Damaged", "Error", "LimitExceeded", "NotDctFile", "Unsupported"]
__version__ = "1.0.0"
