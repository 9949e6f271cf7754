"""Tell what a file is from its first bytes."""

import re

HEAD_BYTES = 32
PNG = b"\x89PNG\r\n\x1a\n"
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_WITHOUT_READER = {
    rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)": "HEIC needs a reader: pip install pillow-heif",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "JPEG XL is not supported as input: convert it to PNG first",
    rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|....ftypcrx ": "camera raw files are not supported",
}


def is_jpeg(data: bytes) -> bool:
    return data.startswith(b"\xff\xd8")


def missing_reader(data: bytes) -> str | None:
    """For a kind of image that Pillow does not read by itself, what to tell the user."""
    for pattern, message in _WITHOUT_READER.items():
        if re.match(pattern, data, re.DOTALL):
            return message
    return None
