"""Pictures that are not photos, so that the models have met their like."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

_LETTERS = list("eeettaaooiinnsshhrrddllcumwfgypbvk     ABCDEMST0123456789.,-:/()")


def synthetic_picture(random: np.random.Generator, side: int) -> Image.Image:
    makers = (_screenshot, _screenshot, _page, _page, _page, _scan, _noise, _shapes)
    return makers[random.integers(len(makers))](random, side)


def pixel_art(random: np.random.Generator, photo: Image.Image) -> Image.Image:
    """Few colours in large pixels, which may or may not line up with the blocks."""
    zoom = int(random.choice([1, 2, 2, 3, 4, 4, 5, 6, 8, 16]))
    small = photo.resize([max(side // zoom, 8) for side in photo.size], Image.Resampling.BOX)
    if zoom == 1 or random.random() < 0.8:
        dither = Image.Dither.FLOYDSTEINBERG if random.random() < 0.2 else Image.Dither.NONE
        palette = small.quantize(int(2 ** random.uniform(1, 8)), Image.Quantize.FASTOCTREE)
        small = small.quantize(palette=palette, dither=dither).convert("RGB")
    large = small.resize([side * zoom for side in small.size], Image.Resampling.NEAREST)
    left, top = random.integers(0, zoom, 2).tolist() if random.random() < 0.3 else (0, 0)
    return large.crop((left, top, *large.size))


def _colour(random: np.random.Generator) -> tuple[int, ...]:
    if random.random() < 0.5:
        return (int(random.choice([0, 30, 128, 230, 245, 255])),) * 3
    return tuple(random.integers(0, 256, 3).tolist())


def _write(image: Image.Image, random: np.random.Generator, box: list[int], ink: tuple[int, ...]) -> None:
    left, top, right, bottom = box
    size = int(random.choice([10, 11, 12, 13, 14, 16, 20, 28, 40]))
    font = ImageFont.load_default(size if random.random() < 0.8 else None)
    draw = ImageDraw.Draw(image)
    draw.fontmode = "1" if random.random() < 0.25 else "L"
    for y in range(top, bottom - size, int(size * random.uniform(1.15, 2))):
        length = int((right - left) / size * random.uniform(1, 2))
        draw.text((left, y), "".join(random.choice(_LETTERS, length)), fill=ink, font=font)


def _box(random: np.random.Generator, side: int) -> list[int]:
    return [int(corner) for corner in np.sort(random.integers(0, side, (2, 2)), axis=0).ravel()]


def _page(random: np.random.Generator, side: int) -> Image.Image:
    paper, ink = ((255,) * 3, (0,) * 3) if random.random() < 0.6 else (_colour(random), _colour(random))
    image = Image.new("RGB", (side, side), paper)
    _write(image, random, [*random.integers(0, 40, 2).tolist(), side, side], ink)
    return image


def _scan(random: np.random.Generator, side: int) -> Image.Image:
    page = _page(random, side).rotate(random.normal(0, 1), Image.Resampling.BICUBIC, fillcolor="white")
    soft = np.asarray(page.filter(ImageFilter.GaussianBlur(random.uniform(0.3, 1.2))))
    grain = random.normal(0, random.uniform(0.5, 6), (side, side, 1))
    return Image.fromarray((20 + 0.85 * soft + grain).clip(0, 255).astype(np.uint8))


def _screenshot(random: np.random.Generator, side: int) -> Image.Image:
    image = Image.new("RGB", (side, side), _colour(random))
    for _ in range(random.integers(2, 14)):
        box = _box(random, side)
        ImageDraw.Draw(image).rounded_rectangle(
            box, random.choice([0, 0, 6]), _colour(random), _colour(random)
        )
        if random.random() < 0.7:
            _write(image, random, box, _colour(random))
    return image


def _noise(random: np.random.Generator, side: int) -> Image.Image:
    shape = (side, side, random.choice([1, 3]))
    kind = random.integers(4)
    if kind == 0:
        values = random.uniform(0, 256, shape)
    elif kind == 1:
        values = np.where(random.random(shape) < random.uniform(0.02, 0.5), 255.0, 0.0)
    else:
        values = random.normal(random.uniform(50, 200), 2 ** random.uniform(0, 6.5), shape)
    return Image.fromarray(np.broadcast_to(values, (side, side, 3)).clip(0, 255).astype(np.uint8))


def _shapes(random: np.random.Generator, side: int) -> Image.Image:
    """Flat colour, gradients, lines and repeating patterns."""
    corners = random.integers(0, 256, (*random.integers(1, 4, 2), 3), dtype=np.uint8)
    image = Image.fromarray(corners).resize((2 * side, 2 * side), Image.Resampling.BILINEAR)
    draw = ImageDraw.Draw(image)
    for _ in range(random.integers(0, 25)):
        if random.random() < 0.5:
            draw.ellipse(_box(random, 2 * side), _colour(random))
        else:
            draw.line(random.integers(0, 2 * side, 4).tolist(), _colour(random), int(random.integers(1, 8)))
    picture = image.reduce(2)
    if random.random() < 0.25:
        period = int(random.integers(2, 40))
        tile = np.asarray(picture.resize((period, period), Image.Resampling.NEAREST))
        return Image.fromarray(np.tile(tile, (side // period + 1, side // period + 1, 1))[:side, :side])
    return picture
