"""The file formats that are written, and what each has a place for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dctcodec.images.metadata import PNG_CHUNKS


@dataclass(frozen=True)
class Format:
    """What a format holds, as we write it."""

    name: str
    """For a format that Pillow writes, its name there."""
    modes: tuple[str, ...] = ("L", "RGB")
    """`1` is black and white. Beside other modes, it is used for a picture that had that form."""
    deep: bool = False
    metadata: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    caveat: str | None = None
    writer: str | None = None
    """The module of this package and the function in it that write the format, unless Pillow does."""
    palette_entries: int = 0
    """The most that a picture's palette may have, to be written as one."""
    palette_alpha: bool = False
    """Whether an entry can be transparent."""


_WITH_ALPHA = ("L", "LA", "RGB", "RGBA")
_PHOTO = ("icc_profile", "exif", "xmp")
_PNG_METADATA = (*_PHOTO, "dpi", "comment", *(kind.decode() for kind in PNG_CHUNKS))
_LOSSY = "adds a loss of its own"
_FEW_COLOURS = "holds 256 colours at most"
_SCALED = "scales the image to icon sizes"

PNG = Format(
    "PNG",
    ("1", *_WITH_ALPHA),
    True,
    _PNG_METADATA,
    writer="png_writer.write",
    palette_entries=256,
    palette_alpha=True,
)
TIFF = Format(
    "TIFF",
    ("1", *_WITH_ALPHA, "CMYK"),
    True,
    (*_PHOTO, "dpi", "iptc"),
    writer="tiff_writer.write",
    palette_entries=1 << 16,
)
PNM = Format("PNM", ("1", "L", "RGB"), True, writer="pnm_writer.write")
JPEG = Format("JPEG", ("L", "RGB", "CMYK"), False, (*_PHOTO, "dpi", "comment"), {"quality": 95}, _LOSSY)
AVIF = Format("AVIF", ("L", "RGB", "RGBA"), False, (*_PHOTO, "cICP"), caveat=_LOSSY, writer="avif.write")
DEEP_AVIF = replace(AVIF, deep=True, metadata=("cICP",), caveat=f"{_LOSSY}, and holds 12 bits at most")
_JP2 = Format("JPEG2000", _WITH_ALPHA, True, writer="jpeg2000.write")

_BY_EXTENSION = {
    **dict.fromkeys([".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"], JPEG),
    **dict.fromkeys([".tif", ".tiff"], TIFF),
    **dict.fromkeys([".j2k", ".j2c", ".jpc"], replace(_JP2, writer="jpeg2000.write_codestream")),
    ".png": PNG,
    ".pnm": PNM,
    ".ppm": replace(PNM, name="PPM", modes=("RGB",)),
    ".pgm": replace(PNM, name="PGM", modes=("L",)),
    ".pbm": replace(PNM, name="PBM", modes=("1",)),
    ".pfm": Format("PFM", deep=True, writer="pnm_writer.write_floats"),
    ".jxl": Format("JPEG XL", _WITH_ALPHA, True, ("exif", "xmp", "cICP"), writer="jxl.write"),
    ".bw": Format("SGI", ("L",)),
    ".rgb": Format("SGI", ("RGB",)),
}
"""Those that ask for a variant, and the common ones, so that naming one does not load Pillow's plugins."""
_BY_NAME = (
    *(PNG, TIFF, JPEG, AVIF, _JP2),
    Format("BMP", ("1", "L", "RGB"), metadata=("dpi",), palette_entries=256),
    Format("GIF", metadata=("comment",), caveat=_FEW_COLOURS, palette_entries=256, palette_alpha=True),
    Format("ICNS", ("RGB", "RGBA"), caveat=_SCALED),
    Format("ICO", _WITH_ALPHA, caveat=_SCALED),
    Format("MSP", ("1",)),
    Format("PDF", ("L", "RGB", "CMYK"), metadata=("dpi",), options={"quality": 95}, caveat=_LOSSY),
    Format("QOI", ("RGB", "RGBA")),
    Format("SGI", ("L", "RGB", "RGBA")),
    Format("TGA", _WITH_ALPHA, palette_entries=256),
    Format("WEBP", ("RGB", "RGBA"), metadata=_PHOTO, options={"lossless": True, "exact": True}),
    Format("XBM", ("1",)),
)


def format_for(extension: str) -> Format | None:
    """The format that a file name's extension, such as `.png`, stands for."""
    extension = extension.lower()
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    from PIL import Image

    name = Image.registered_extensions().get(extension)
    if name is None or name not in Image.SAVE:
        return None
    return next((known for known in _BY_NAME if known.name == name), Format(name))
