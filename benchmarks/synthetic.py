"""Seeded images that look nothing like the photographs that the models were trained on."""

import random
import string
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageFont

SIZE = 1024, 640


def synthetic_images() -> Iterator[tuple[str, Image.Image]]:
    yield "screenshot", screenshot()
    yield "text", text_page()
    width, height = SIZE
    noise = np.random.default_rng(0)
    yield "colour noise", Image.fromarray(noise.integers(0, 256, (height, width, 3), np.uint8))
    yield "faint grey noise", Image.fromarray(noise.normal(128, 6, (height, width)).round().astype(np.uint8))
    yield "flat colour", Image.new("RGB", SIZE, "#3a6ea5")


def screenshot() -> Image.Image:
    """Overlapping windows with title bars, buttons and coloured text."""
    choices = random.Random(0)
    image = Image.new("RGB", SIZE, "#3a6ea5")
    draw = ImageDraw.Draw(image)
    for _ in range(7):
        left, top = choices.randrange(SIZE[0] - 430), choices.randrange(SIZE[1] - 290)
        paper, *inks = choices.choice([("white", "black", "#0645ad"), ("#1e1e1e", "#9cdcfe", "#ce9178")])
        draw.rectangle((left, top, left + 420, top + 280), paper, "#666")
        draw.rectangle((left, top, left + 420, top + 24), "#dde1e6", "#666")
        for index, colour in enumerate(("#e5534b", "#e3b341", "#57ab5a")):
            draw.circle((left + 14 + 18 * index, top + 12), 6, colour)
        for y in range(top + 32, top + 264, 17):
            draw.text((left + 10, y), _words(choices, 52), choices.choice(inks), ImageFont.load_default(13))
    return image


def text_page() -> Image.Image:
    choices = random.Random(1)
    image = Image.new("L", SIZE, "white")
    lines = "\n".join(_words(choices, 120) for _ in range(30))
    ImageDraw.Draw(image).multiline_text((24, 20), lines, "black", ImageFont.load_default(16))
    return image


def _words(choices: random.Random, length: int) -> str:
    return "".join(choices.choices(string.ascii_lowercase + " " * 6, k=length))
