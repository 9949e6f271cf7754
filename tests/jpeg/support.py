from dctcodec import jpeg
from dctcodec.container import read_container, write_container
from dctcodec.entropy import encode_coefficients
from dctcodec.jpeg.chunks import modelled_container, read_chunk
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.parse import parse_image
from dctcodec.jpeg.parts import CodedScan, Recipe
from dctcodec.limits import MAX_PIXELS
from dctcodec.registry import MODEL_BY_NAME

MODEL = MODEL_BY_NAME["fast"]


def round_trip(original):
    """The container, once it has given back the original. It may be at most 64 bytes larger."""
    file = write_container(jpeg.pack(original, MODEL))
    container = read_container(file)
    assert jpeg.unpack(container, MAX_PIXELS) == original
    assert len(file) <= len(original) + 64
    return container


def size(container):
    return len(write_container(container))


def recipe_of(container):
    return read_chunk(container, Budget(MAX_PIXELS))[1]


def parsed(original):
    return parse_image(original, 0, Budget(MAX_PIXELS))


def rebuilt(original):
    """What comes back through the recipe, even where storing would be smaller."""
    image = parsed(original)
    recipe = Recipe(image.parts, image.padded, encode_coefficients(image.planes, MODEL))
    return jpeg.unpack(modelled_container(original, MODEL, recipe), MAX_PIXELS)


def notes_of(image):
    return [part.notes for part in image.parts if isinstance(part, CodedScan)]
