"""Colour spaces given by the code points of ITU-T H.273. They are kept as PNG's `cICP` chunk."""

from dctcodec.images.metadata import Metadata, PngChunk

KIND = b"cICP"
SRGB = (1, 13)
"""Primaries and transfer function."""

_UNSPECIFIED = (0, 2)
_PQ, _HLG = 16, 18


def chunks(primaries: int, transfer: int, *, has_profile: bool = False) -> tuple[PngChunk, ...]:
    """For full-range RGB. There is no chunk for sRGB, which is what an untagged image means."""
    codes = tuple(
        usual if code in _UNSPECIFIED or code > 255 else code
        for code, usual in zip((primaries, transfer), SRGB, strict=True)
    )
    # A profile overrides the codes in the source, but they would override it in a PNG. Only HDR needs them.
    if codes == SRGB or (has_profile and transfer not in (_PQ, _HLG)):
        return ()
    return (PngChunk(KIND, bytes([*codes, 0, 1])),)


def codes_of(metadata: Metadata) -> tuple[int, int] | None:
    """The primaries and the transfer function."""
    data = metadata.chunk(KIND)
    if data and data[2:] != b"\0\1":
        raise ValueError("the cICP chunk is not that of full-range RGB")
    return (data[0], data[1]) if data else None


def is_hdr(metadata: Metadata) -> bool:
    return int.from_bytes(metadata.chunk(KIND)[1:2]) in (_PQ, _HLG)
