"""What a benchmark is asked to compare, and the defaults for all that is left open."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from dctcodec.bench.codecs import Codec, Dctcodec
from dctcodec.bench.exact_codecs import ExactCodec
from dctcodec.bench.metrics import METRICS, PSNR, Metric
from dctcodec.bench.names import check_name, codec_named, exact_codec_named, packer_named
from dctcodec.bench.packers import Packer
from dctcodec.registry import MODEL_NAMES

T = TypeVar("T")

OURS = "dctcodec"
ALL = "all"
_QUICK_QUALITIES = (50, 75, 90)
_QUICK_CODECS = (OURS, "jpeg")
_QUICK_PACKERS = (OURS, "lepton", "jxl")
_OTHER_MODELS = tuple(f"{OURS}-{model}" for model in MODEL_NAMES if model != Dctcodec.model)
_OTHER_TUNES = ("dctcodec-psnr", "dctcodec-jpeg")
_EXACT_PEERS = ("png", "webp", "jxl")
_LOSSY_PEERS = ("jpeg", "webp", "avif", "avif-psnr", "jxl")


class BadRequest(ValueError):
    """The request makes no sense, in itself or for this folder."""


@dataclass(frozen=True)
class Request:
    """The options of `dctcodec bench`. An empty field takes the quick default, or the `full` one."""

    names: Sequence[str] = ()
    """Codecs and JPEG recompressors; `ALL` stands for the full set."""
    models: Sequence[str] = ()
    tunes: Sequence[str] = ()
    subsamplings: Sequence[str] = ()
    """The plain name `dctcodec` stands for every combination of `models`, `tunes` and `subsamplings`."""
    qualities: Sequence[int] = ()
    sweep: bool = False
    """Give each codec the qualities of its own sweep, as `full` does when `qualities` is empty."""
    metric_names: Sequence[str] = ()
    anchor_names: Sequence[str] = ()
    """The codecs that Bjøntegaard rates are taken against; by default every peer."""
    lossy: bool = False
    """Treat JPEGs as pixels too."""
    full: bool = False
    lossless: bool = False
    """Code the images that are not JPEGs without loss, in place of the sweep."""

    def __post_init__(self) -> None:
        for_loss = {"--tune": self.tunes, "--subsampling": self.subsamplings, "--quality": self.qualities}
        for_loss |= {"--metrics": self.metric_names, "--anchor": self.anchor_names}
        given = [*filter(for_loss.get, for_loss), *["--sweep"] * self.sweep, *["--lossy"] * self.lossy]
        if self.lossless and given:
            raise BadRequest(f"--lossless keeps every sample, so it cannot go with {given[0]}")
        for name in self.names:
            if name != ALL:
                try:
                    check_name(name, self.lossless)
                except ValueError as error:
                    raise BadRequest(str(error)) from None
        for anchor in self.anchor_names:
            if anchor not in (names := [codec.name for codec in self.codecs]):
                raise BadRequest(f"the anchor {anchor!r} is not among the codecs: {', '.join(names)}")

    @property
    def codecs(self) -> list[Codec]:
        variants = self.models or self.tunes or self.subsamplings
        full = (OURS, *(() if variants else _OTHER_MODELS + _OTHER_TUNES), *_LOSSY_PEERS)
        ours = itertools.product(self.models or [""], self.tunes or [""], self.subsamplings or [""])
        return _make_all(codec_named, self._names(_QUICK_CODECS, full, list(ours)))

    @property
    def exact_codecs(self) -> list[ExactCodec]:
        full = (OURS, *(() if self.models else ("dctcodec-fast", "dctcodec-max")), *_EXACT_PEERS)
        ours = [(model,) for model in self.models or [""]]
        return _make_all(exact_codec_named, self._names((OURS, *_EXACT_PEERS), full, ours))

    @property
    def packers(self) -> list[Packer]:
        full = (OURS, *(() if self.models else _OTHER_MODELS), "lepton", "jxl")
        ours = [(model,) for model in self.models or [""]]
        return _make_all(packer_named, self._names(_QUICK_PACKERS, full, ours))

    @property
    def metrics(self) -> list[Metric]:
        named = [METRICS[name] for name in self.metric_names or (METRICS if self.full else ())]
        return list(dict.fromkeys([PSNR, *named]))

    @property
    def shared_qualities(self) -> Sequence[int] | None:
        """None if each codec takes its own sweep."""
        return sorted(set(self.qualities)) or (None if self.full or self.sweep else _QUICK_QUALITIES)

    @property
    def needs_pixels(self) -> bool:
        """Whether something is asked for that recompressing JPEGs cannot give."""
        lossy_names = [name for name in self.names if name != ALL and not _make_all(packer_named, [name])]
        options = (self.tunes, self.subsamplings, self.qualities, self.sweep, self.metric_names)
        return any((lossy_names, self.anchor_names, *options))

    def anchors(self, codecs: Sequence[Codec]) -> list[str]:
        """Which of the `codecs` that ran are anchors. Without a peer, the first is."""
        named = [codec.name for codec in codecs if codec.name in self.anchor_names]
        peers = [codec.name for codec in codecs if not isinstance(codec, Dctcodec)]
        return named or peers or [codec.name for codec in codecs[:1]]

    def _names(self, quick: Sequence[str], full: Sequence[str], ours: Sequence[Sequence[str]]) -> list[str]:
        def expand(name: str) -> list[str]:
            if name == ALL:
                return [each for member in full for each in expand(member)]
            return ["-".join(filter(None, (OURS, *words))) for words in ours] if name == OURS else [name]

        names = self.names or ([ALL] if self.full else quick)
        return list(dict.fromkeys(each for name in names for each in expand(name)))


def _make_all(named: Callable[[str], T], names: Sequence[str]) -> list[T]:
    """Those of `names` that `named` knows."""
    made = []
    for name in names:
        with suppress(ValueError):
            made.append(named(name))
    return made
