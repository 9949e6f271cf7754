"""Content that rides along with an image and is not kept: the words for it, and how it is recognized."""

import re
from collections.abc import Iterable

VIDEO, DEPTH_MAP, GAIN_MAP, SECOND_PICTURE = "a video", "a depth map", "a gain map", "a second picture"

_VIDEO_START = rb"\0\0\0[\x10-\x40]ftyp(?!hei|mif1|avif)[\w ]{4}"
_SIGNS = {
    GAIN_MAP: rb"hdr-gain-map|[Hh][Dd][Rr][Gg]ain[Mm]ap|urn:iso:std:iso:ts:21496|Semantic.{1,2}GainMap",
    DEPTH_MAP: rb"GDepth:|depthData|DepthMap|:aux:(?:depth|disparity)|Semantic.{1,2}Depth",
    SECOND_PICTURE: rb"GImage:",
    VIDEO: _VIDEO_START,
}
_PICTURE_START = rb"\xff\xd8\xff[\xdb\xe0-\xef\xfe]|\x89PNG\r\n"


def named_in(data: bytes | memoryview) -> list[str]:
    """The kinds of content whose signatures or XMP properties are in `data`."""
    return [name for name, sign in _SIGNS.items() if re.search(sign, data)]


def in_trailer(trailer: bytes, xmp: bytes = b"") -> list[str]:
    """What the bytes after the end of an image are. `xmp` is the image's, which may tell."""
    if not trailer.strip(b"\0\xff \r\n"):
        return []
    video = re.search(_VIDEO_START, trailer)
    pictures = re.search(_PICTURE_START, trailer[: video.start()] if video else trailer)
    names = named_in(trailer) + (named_in(xmp) if pictures else [])
    if pictures and not {GAIN_MAP, DEPTH_MAP} & {*names}:
        names.append(SECOND_PICTURE)
    return names or [f"a trailer of {len(trailer):,} bytes"]


def left_out(names: Iterable[str]) -> list[str]:
    return [f"{name} in the file is left out" for name in dict.fromkeys(names)]
