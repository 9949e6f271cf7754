"""Tell what a file is from its first bytes."""

import os
import re
from typing import BinaryIO

HEAD_BYTES = 32
PNG = b"\x89PNG\r\n\x1a\n"
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_EXTENSIONS = {
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".png", ".apng", ".gif", ".bmp", ".tif", ".tiff", ".webp"),
    *(".avif", ".heic", ".heif", ".jxl", ".jp2", ".j2k", ".tga", ".qoi", ".psd", ".ico"),
    *(".ppm", ".pgm", ".pbm", ".pnm", ".pfm"),
    *(".dng", ".nef", ".cr2", ".cr3", ".arw", ".orf", ".rw2", ".raf"),
}
_OTHER_IMAGES = rb"GIF8[79]a|RIFF....WEBP|....ftypavi[fs]"
_WITHOUT_READER = {
    rb"....ftyp(hei[cxms]|hev[cxms]|mif1|msf1)": "HEIC needs a reader: pip install pillow-heif",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "JPEG XL is not supported as input: convert it to PNG first",
    rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|....ftypcrx ": "camera raw files are not supported",
}


def is_jpeg(data: bytes) -> bool:
    return data.startswith(b"\xff\xd8")


def is_image(file: BinaryIO) -> bool:
    """By content. True as well for most images that are broken, or that have no reader."""
    file.seek(0)
    head = file.read(HEAD_BYTES)
    if head.startswith((PNG, *TIFF)) or re.match(_OTHER_IMAGES, head, re.DOTALL) or missing_reader(head):
        return True
    from dctcodec.images import pillow

    return pillow.recognizes(file)


def has_image_extension(name: str) -> bool:
    return os.path.splitext(name)[1].lower() in _EXTENSIONS


def describe_unknown(data: bytes) -> str:
    """What to tell the user about a file that no reader took."""
    if not data:
        return "the file is empty"
    return missing_reader(data) or "not an image, or not in a format that Pillow reads"


def missing_reader(data: bytes) -> str | None:
    """For a kind of image that Pillow does not read by itself, what to tell the user."""
    for pattern, message in _WITHOUT_READER.items():
        if re.match(pattern, data, re.DOTALL):
            return message
    return None
