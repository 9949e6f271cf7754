"""Image files in and out, and the parts of an image that are kept without loss: alpha and metadata."""

from dctcodec.images.metadata import Metadata
from dctcodec.images.picture import Picture
from dctcodec.images.reading import read_image
from dctcodec.images.signatures import is_jpeg

__all__ = ["Metadata", "Picture", "is_jpeg", "read_image"]
