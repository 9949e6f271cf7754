"""Tell what a file is from its first bytes."""

import os
import re
from typing import BinaryIO

HEAD_BYTES = 32
PNG = b"\x89PNG\r\n\x1a\n"
CAMERA_RAW = "camera raw files are not supported"

_EXTENSIONS = {
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".png", ".apng", ".gif", ".bmp", ".tif", ".tiff", ".webp"),
    *(".avif", ".heic", ".heif", ".jxl", ".jp2", ".j2k", ".tga", ".qoi", ".psd", ".ico"),
    *(".ppm", ".pgm", ".pbm", ".pnm", ".pfm"),
    *(".dng", ".nef", ".cr2", ".cr3", ".arw", ".orf", ".rw2", ".raf"),
}
_FORMATS = {
    "JPEG": rb"\xff\xd8",
    "PNG": re.escape(PNG),
    "raw": rb"II\*\0....CR|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|....ftypcrx ",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "AVIF": rb"....ftyp(?:avi[fs]|m[is]f1(?:....){1,4}avi[fs])",
    "HEIC": rb"....ftyp(?:hei[cxms]|hev[cxms]|m[is]f1)",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "JPEG 2000": rb"\xff\x4f\xff\x51|\0\0\0\x0cjP  ",
    "PSD": rb"8BPS\0[\1\2]",
    "PAM": rb"P7\n(?:#|WIDTH|HEIGHT|DEPTH|MAXVAL|TUPLTYPE)",
    "PFM": rb"P[Ff]\s+\d+\s+\d+\s+-?\d",
    "GIF": rb"GIF8[79]a",
    "WebP": rb"RIFF....WEBP",
    "BMP": rb"BM.{12}[\x0c\x10\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "DDS": rb"DDS \x7c\0\0\0",
    "SGI": rb"\x01\xda[\0\1][\1\2]\0[\1-\3]",
}
"""The first that matches counts. A file with one of these signatures is an image, however broken."""
_WEAKER_SIGNATURES = {
    "PNM": rb"P[1-6]\s+[#\d]",
    "PCX": rb"\x0a[\0\2-\5][\0\1][\1\2\4\x08]",
    "ICO": rb"\0\0[\1\2]\0[^\0]\0",
    "ICNS": rb"icns\0",
    "QOI": rb"qoif\0",
    "XPM": rb"/\* XPM \*/",
    "Sun raster": rb"\x59\xa6\x6a\x95",
    "FITS": rb"SIMPLE  =",
    "TGA": rb".[\0\1][\1-\3\x09-\x0b]....[\0\x0f\x10\x18\x20]\0\0\0\0....[\1\x08\x0f\x10\x18\x20]",
}
"""Formats that Pillow reads in part. These only name a file that it did not take."""
_NOT_READ = {
    "OpenEXR": rb"v/1\x01",
    "Radiance HDR": rb"#\?(?:RADIANCE|RGBE)",
    "DPX": rb"SDPX|XPDS",
    "Cineon": rb"\x80\x2a\x5f\xd7",
    "JPEG XR": rb"II\xbc",
    "GIMP": rb"gimp xcf",
    "EPS": rb"%!PS|\xc5\xd0\xd3\xc6",
    "PDF": rb"%PDF-",
}


def is_jpeg(data: bytes) -> bool:
    return data.startswith(b"\xff\xd8")


def format_of(data: bytes) -> str | None:
    return _match(_FORMATS, data)


def is_image(file: BinaryIO) -> bool:
    """By content. True as well for most images that are broken, or that have no reader."""
    file.seek(0)
    if format_of(file.read(HEAD_BYTES)):
        return True
    from dctcodec.images import pillow

    return pillow.recognizes(file)


def has_image_extension(name: str) -> bool:
    return os.path.splitext(name)[1].lower() in _EXTENSIONS


def describe_unknown(data: bytes) -> str:
    """What to tell the user about a file that no reader took."""
    if not data:
        return "the file is empty"
    if name := _match(_NOT_READ, data):
        return f"{name} files are not supported"
    if name := _match(_WEAKER_SIGNATURES, data):
        return f"this {name} file is broken, or of a variant that Pillow does not read"
    return "not an image, or not in a format that Pillow reads"


def _match(signatures: dict[str, bytes], data: bytes) -> str | None:
    return next((name for name, pattern in signatures.items() if re.match(pattern, data, re.DOTALL)), None)
