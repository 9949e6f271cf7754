"""The chunks of a file that holds pixels, with loss or exactly, and the encoder's choice between the two.

The coders are imported where they are needed, so that decoding starts sooner.
"""

from dataclasses import replace
from functools import cache

from dctcodec import pixels
from dctcodec.container import Chunk, Container, Schema, file_size
from dctcodec.errors import Damaged, Unsupported, needs_upgrade
from dctcodec.images import Metadata, Picture, alpha, metadata
from dctcodec.images.picture import Samples, mode_name
from dctcodec.limits import check_pixels
from dctcodec.lossless import header as exact
from dctcodec.lossless.header import ExactHeader
from dctcodec.registry import MODEL_BY_NAME, Model

Header = pixels.PixelHeader | ExactHeader
Chunks = tuple[Chunk, ...]

MODELLED_ALPHA_KIND = "B"
_EXTRAS = {alpha.KIND, MODELLED_ALPHA_KIND, metadata.KIND}
_LOSSY = Schema(known=pixels.KINDS | _EXTRAS, required=pixels.KINDS)
_EXACT = Schema(known=exact.KINDS | _EXTRAS, required=exact.KINDS)

_JUDGE = MODEL_BY_NAME["standard"]
"""Its sizes decide between the two forms, so that the choice of model changes no pixel."""
_ALWAYS_TRIED = 1 << 10
"""Pixels. With so few, the headers decide."""


def schema_of(container: Container) -> Schema | None:
    """None if the file holds no pixels."""
    kinds = {chunk.kind for chunk in container.chunks}
    return _LOSSY if kinds & pixels.KINDS else _EXACT if kinds & exact.KINDS else None


def read_header(container: Container) -> Header:
    if schema_of(container) is _EXACT:
        return exact.read_header(container.require(exact.HEADER_KIND))
    return pixels.describe(container)


def read_mode(container: Container, header: Header) -> str:
    in_palette = isinstance(header, ExactHeader) and header.palette_has_alpha
    return mode_name(header.channels, _alpha_chunk(container, header) is not None or in_palette)


def read_metadata(container: Container) -> Metadata:
    payload = container.find(metadata.KIND)
    return Metadata() if payload is None else metadata.unpack_metadata(payload)


def decode(container: Container, max_pixels: int, workers: int) -> Picture:
    header = read_header(container)
    check_pixels(header.width, header.height, max_pixels)
    kept, opacity = read_metadata(container), _decode_alpha(container, header, workers)
    if not isinstance(header, ExactHeader):
        return Picture(pixels.decode_samples(container, header, workers), opacity, kept)
    from dctcodec.lossless.chunks import decode_exact

    picture = decode_exact(container, header, workers)
    return replace(picture, alpha=picture.alpha if opacity is None else opacity, metadata=kept)


def _alpha_chunk(container: Container, header: Header) -> Chunk | None:
    found = [chunk for chunk in container.chunks if chunk.kind in (alpha.KIND, MODELLED_ALPHA_KIND)]
    if len(found) > 1:
        raise Damaged("the alpha channel appears twice")
    if found and isinstance(header, ExactHeader) and header.entries:
        raise Damaged("the file has an alpha channel beside a palette")
    if found and header.channels == 4:
        raise needs_upgrade("the file has CMYK with alpha")
    return found[0] if found else None


def _decode_alpha(container: Container, header: Header, workers: int) -> Samples | None:
    chunk = _alpha_chunk(container, header)
    if chunk is None:
        return None
    if chunk.kind == alpha.KIND:
        return alpha.unpack_alpha(chunk.payload, header.width, header.height, header.depth)
    from dctcodec.lossless.coder import decode_samples

    shape = header.height, header.width, 1
    return decode_samples(chunk.payload, shape, header.depth, container.model, workers)[..., 0]


def encode(picture: Picture, settings: pixels.Settings, workers: int) -> Chunks:
    pixels.check_samples(picture.samples)
    model, forms = MODEL_BY_NAME[settings.model], _Forms(picture, workers)
    if settings.lossless:
        if picture.inexact:
            raise Unsupported(f"the image cannot be kept without loss: {picture.inexact}")
        return forms.exact(model, None, None)
    from dctcodec.pixels.targets import fit_size, quantize_as

    may_be_exact = settings.tune != "jpeg"
    if (target := settings.target_size) is not None:
        if may_be_exact and _may_be_under(picture, target):
            chunks = forms.exact(model, 100, settings.tune)
            if file_size(chunks) <= target:
                return chunks
        extras = forms.lossy_extras(model)
        return fit_size(picture.samples, settings, workers, target, extras) + extras
    image = quantize_as(picture.samples, settings, workers)

    @cache
    def lossy(model: Model) -> Chunks:
        return image.chunks(model.name, workers) + forms.lossy_extras(model)

    if may_be_exact and _may_be_under(picture, image.rough_size()):
        chunks = forms.exact(_JUDGE, image.header.quality, settings.tune)
        if file_size(chunks) < file_size(lossy(_JUDGE)):
            return chunks if model is _JUDGE else forms.exact(model, image.header.quality, settings.tune)
    return lossy(model)


def _may_be_under(picture: Picture, size: int) -> bool:
    """Whether exact samples might take fewer bytes. Photos fail this, and so pay for no attempt."""
    from dctcodec.lossless.novelty import novelty_of

    count = picture.samples[..., 0].size
    samples = picture.palette.indices[..., None] if picture.palette else picture.samples
    return count <= _ALWAYS_TRIED or novelty_of(samples).bits * count < 8 * size


class _Forms:
    """The parts that both forms of a picture share are coded once."""

    def __init__(self, picture: Picture, workers: int) -> None:
        self._picture, self._workers = picture, workers
        self._metadata: Chunks = ()
        if picture.metadata != Metadata():
            self._metadata = (Chunk(metadata.KIND, metadata.pack_metadata(picture.metadata)),)
        self._alphas: dict[Model, Chunk] = {}

    def exact(self, model: Model, quality: int | None, tune: str | None) -> Chunks:
        from dctcodec.lossless.chunks import encode_exact, header_of

        picture = self._picture
        chunks = encode_exact(
            picture, replace(header_of(picture), quality=quality, tune=tune), model, self._workers
        )
        return chunks + (() if picture.palette else self._modelled_alpha(model)) + self._metadata

    def lossy_extras(self, model: Model) -> Chunks:
        if self._picture.alpha is None:
            return self._metadata
        choices = (Chunk(alpha.KIND, alpha.pack_alpha(self._picture.alpha)), *self._modelled_alpha(model))
        return min(choices, key=lambda chunk: len(chunk.payload)), *self._metadata

    def _modelled_alpha(self, model: Model) -> Chunks:
        if self._picture.alpha is None:
            return ()
        from dctcodec.lossless.coder import encode_samples

        if model not in self._alphas:
            payload = encode_samples(self._picture.alpha[..., None], model, self._workers)
            self._alphas[model] = Chunk(MODELLED_ALPHA_KIND, payload)
        return (self._alphas[model],)
