"""Codecs by name: a family, then options joined by dashes, as in `avif-psnr-s3` or `dctcodec-max`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dctcodec.bench.codecs import Avif, Codec, Dctcodec, Jpeg, JpegXl, Webp
from dctcodec.bench.exact_codecs import ExactCodec, ExactDctcodec, ExactJpegXl, ExactWebp, Png
from dctcodec.bench.packers import DctcodecPacker, JpegXlPacker, Lepton, Packer
from dctcodec.pixels import SUBSAMPLINGS, TUNES
from dctcodec.registry import MODEL_NAMES

_Options = Mapping[str, tuple[str, Any]]
"""For each word that may follow the family, the field that it sets and the value."""

_MODEL: _Options = {model: ("model", model) for model in MODEL_NAMES}
_TUNE: _Options = {tune: ("tune", tune) for tune in TUNES}
_SUBSAMPLING: _Options = {subsampling: ("subsampling", subsampling) for subsampling in SUBSAMPLINGS}
_AVIF_TUNE: _Options = {tune: ("tune", tune) for tune in ("psnr", "ssim", "iq")}
_AVIF_SPEED: _Options = {f"s{speed}": ("speed", speed) for speed in range(11)}
_BEST: _Options = {"best": ("best", True)}
_JXL_EFFORT: _Options = {f"e{effort}": ("effort", effort) for effort in range(1, 10)}


@dataclass(frozen=True)
class _Family:
    make: Callable[..., Any]
    options: _Options


_CODECS = {
    "dctcodec": _Family(Dctcodec, {**_MODEL, **_TUNE, **_SUBSAMPLING}),
    "jpeg": _Family(Jpeg, {**_SUBSAMPLING, "plain": ("optimize", False)}),
    "webp": _Family(Webp, {}),
    "avif": _Family(Avif, {**_AVIF_TUNE, **_AVIF_SPEED, **_SUBSAMPLING}),
    "jxl": _Family(JpegXl, _JXL_EFFORT),
}
_EXACT_CODECS = {
    "dctcodec": _Family(ExactDctcodec, _MODEL),
    "png": _Family(Png, _BEST),
    "webp": _Family(ExactWebp, _BEST),
    "jxl": _Family(ExactJpegXl, _JXL_EFFORT),
}
_PACKERS = {
    "dctcodec": _Family(DctcodecPacker, _MODEL),
    "lepton": _Family(Lepton, {}),
    "jxl": _Family(JpegXlPacker, {}),
}


def codec_named(name: str) -> Codec:
    """Raises `ValueError`, with the choices, for a name that is not a lossy codec's."""
    codec: Codec = _make(name, _CODECS, "lossy codec")
    return codec


def exact_codec_named(name: str) -> ExactCodec:
    """Raises `ValueError`, with the choices, for a name that is not a lossless codec's."""
    codec: ExactCodec = _make(name, _EXACT_CODECS, "lossless codec")
    return codec


def packer_named(name: str) -> Packer:
    """Raises `ValueError`, with the choices, for a name that is not a JPEG recompressor's."""
    packer: Packer = _make(name, _PACKERS, "JPEG recompressor")
    return packer


def check_name(name: str, lossless: bool = False) -> None:
    """Raises `ValueError`, with the choices, for a name of no codec or recompressor."""
    # A family of both kinds takes, as a codec, all the options that it takes as a recompressor.
    _make(name, {**(_EXACT_CODECS if lossless else _CODECS), "lepton": _PACKERS["lepton"]}, "codec")


def _make(name: str, families: Mapping[str, _Family], kind: str) -> Any:
    head, *words = name.split("-")
    if head not in families:
        raise ValueError(f"{name!r} is not a {kind}; choose from {', '.join(families)}")
    options = families[head].options
    for word in words:
        if word not in options:
            raise ValueError(f"the {kind} {head} takes {', '.join(options) or 'no options'}, not {word!r}")
    fields = dict(options[word] for word in words)
    if len(fields) < len(words):
        raise ValueError(f"{name!r} sets one thing twice")
    return families[head].make(name, **fields)
