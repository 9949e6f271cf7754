"""From a JPEG to a container, modelled where that pays and stored where not."""

from collections.abc import Iterable, Iterator

from dctcodec.container import Container, file_size
from dctcodec.entropy import encode_coefficients
from dctcodec.errors import LimitExceeded
from dctcodec.jpeg.chunks import modelled_container, store
from dctcodec.jpeg.compression import estimate_ratio, least_ratio
from dctcodec.jpeg.limits import MAX_EMBEDDED, MAX_NESTING, Budget
from dctcodec.jpeg.markers import START_OF_IMAGE
from dctcodec.jpeg.parse import ParsedImage, parse_image
from dctcodec.jpeg.parts import Literal, Part, Recipe
from dctcodec.jpeg.reasons import NotModelled, Reason
from dctcodec.jpeg.recipe import write_recipe
from dctcodec.limits import MAX_PIXELS
from dctcodec.registry import Model

_SIGNATURE = START_OF_IMAGE + b"\xff"


def pack(jpeg: bytes, model: Model, workers: int = 1, max_pixels: int = MAX_PIXELS) -> Container:
    """A container that `unpack` turns into the same bytes, whatever they are."""
    try:
        recipe = _Packer(model, workers, max_pixels).pack_file(jpeg)
    except NotModelled as error:
        return store(jpeg, model, error.reason)
    except LimitExceeded:
        return store(jpeg, model, Reason.OVER_LIMIT)
    modelled = modelled_container(jpeg, model, recipe)
    if file_size(modelled.chunks) < least_ratio(jpeg) * len(jpeg):
        return modelled
    return min(modelled, store(jpeg, model, Reason.NO_GAIN), key=lambda each: file_size(each.chunks))


class _Packer:
    """Spends at least what unpacking will, and also on attempts that fail, so the work stays bounded too."""

    def __init__(self, model: Model, workers: int, max_pixels: int) -> None:
        self._model = model
        self._workers = workers
        self._budget = Budget(max_pixels)
        # The parser does not count an image's EOI, nor the trailer, nor the cuts around embedded images.
        self._budget.parts.spend(2 + 3 * MAX_EMBEDDED)

    def pack_file(self, jpeg: bytes) -> Recipe:
        recipe, end = self._model_image(parse_image(jpeg, 0, self._budget))
        trailer = [Literal(jpeg[end:])] if end < len(jpeg) else []
        return self._with_embedded(recipe, [*recipe.parts, *trailer], depth=0)

    def _model_image(self, image: ParsedImage) -> tuple[Recipe, int]:
        """The image's recipe and its end. The planes are not kept, to make room for the next image."""
        coefficients = encode_coefficients(image.planes, self._model, self._workers)
        return Recipe(image.parts, image.padded, coefficients), image.end

    def _with_embedded(self, recipe: Recipe, parts: Iterable[Part], depth: int) -> Recipe:
        split: list[Part] = []
        for part in parts:
            if isinstance(part, Literal) and depth < MAX_NESTING:
                # The first literal opens with the signature of the image itself.
                split += self._split(part.data, 0 if split else 1, depth + 1)
            else:
                split.append(part)
        return Recipe(tuple(split), recipe.padded, recipe.coefficients)

    def _split(self, data: bytes, start: int, depth: int) -> Iterator[Part]:
        """Cut a literal at the JPEGs inside it. They are found by content, so no metadata is interpreted."""
        done = 0
        start = data.find(_SIGNATURE, start)
        while start >= 0 and self._budget.embedded.left:
            if found := self._try_embedded(data, start, depth):
                if start > done:
                    yield Literal(data[done:start])
                recipe, done = found
                yield recipe
            start = data.find(_SIGNATURE, max(done, start + 1))
        if done < len(data):
            yield Literal(data[done:])

    def _try_embedded(self, data: bytes, start: int, depth: int) -> tuple[Recipe, int] | None:
        self._budget.embedded.spend()
        try:
            recipe, end = self._model_image(parse_image(data, start, self._budget))
        except (NotModelled, LimitExceeded):
            return None
        original = data[start:end]
        if len(write_recipe(recipe)) >= estimate_ratio(original) * len(original):
            return None
        return self._with_embedded(recipe, recipe.parts, depth), end
