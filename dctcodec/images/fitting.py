"""Bring a picture's samples into a mode that a file format has."""

import io
from dataclasses import replace

import numpy as np

from dctcodec.images.formats import Format
from dctcodec.images.picture import Picture, bands

PROFILE_DROPPED = "the ICC profile is dropped: it does not describe the new channels"
"""The one loss in fitting that is not of samples."""

_LUMA = np.array([19595, 38470, 7471], np.uint32)
"""The weights of Rec. 601, as Pillow has them. They sum to 2¹⁶."""


def fit(picture: Picture, format: Format, losses: list[str]) -> Picture:
    """What is lost on the way is added to `losses`."""
    if picture.depth == 16 and not format.deep:
        picture = picture.narrowed()
        losses.append(f"16 bits are narrowed to 8 for {format.name}")
    if picture.mode == "CMYK" and "CMYK" not in format.modes:
        picture = _from_cmyk(picture, format, losses)
    if format.palette_alpha and picture.palette and picture.palette.key is not None:
        return picture
    if picture.alpha is not None and "RGBA" not in format.modes:
        picture = _on_white(picture)
        losses.append(f"alpha is dropped, and the image laid on white: {format.name} has no place for it")
    if picture.mode in format.modes:
        return picture
    if picture.metadata.icc_profile:
        losses.append(PROFILE_DROPPED)
        picture = replace(picture, metadata=picture.metadata.without(["icc_profile"]))
    if "RGB" in format.modes:
        return picture.with_samples(picture.samples.repeat(3, axis=2), picture.alpha)
    if picture.mode == "RGB":
        picture = _as_grey(picture, format, losses)
    return picture if "L" in format.modes else _as_bilevel(picture, format, losses)


def _on_white(picture: Picture) -> Picture:
    assert picture.alpha is not None
    white, samples = picture.white, np.empty_like(picture.samples)
    for band in bands(picture.size):
        ink = (white - picture.samples[band]) * picture.alpha[band, :, None].astype(np.uint32)
        samples[band] = white - (ink + white // 2) // white
    return picture.with_samples(samples)


def _as_grey(picture: Picture, format: Format, losses: list[str]) -> Picture:
    grey, colourful = np.empty_like(picture.samples[..., :1]), False
    for band in bands(picture.size):
        grey[band, :, 0] = (picture.samples[band] @ _LUMA + (1 << 15)) >> 16
        colourful = colourful or bool((picture.samples[band] != grey[band]).any())
    if colourful:
        losses.append(f"colour is converted to grey for {format.name}")
    return picture.with_samples(grey)


def _as_bilevel(picture: Picture, format: Format, losses: list[str]) -> Picture:
    light = picture.samples > picture.white // 2
    if np.where(light, picture.samples != picture.white, picture.samples != 0).any():
        losses.append(f"grey is rounded to black and white for {format.name}")
    return replace(picture.with_samples(light * np.uint8(255)), bits=1)


def _from_cmyk(picture: Picture, format: Format, losses: list[str]) -> Picture:
    from PIL import ImageCms

    from dctcodec.images import pillow

    image, profile = pillow.to_pillow(picture), picture.metadata.icc_profile
    loss = f"CMYK is converted to {'8-bit ' * (picture.depth == 16)}RGB for {format.name}"
    converted = None
    if profile:
        try:
            srgb = ImageCms.createProfile("sRGB")
            converted = ImageCms.profileToProfile(image, io.BytesIO(profile), srgb, outputMode="RGB")
            loss += ", through its ICC profile to sRGB"
        except ImageCms.PyCMSError:
            loss += ", without its ICC profile, which is broken or not for CMYK"
    losses.append(loss)
    rgb = pillow.from_pillow(converted or image.convert("RGB"))
    return replace(rgb, metadata=picture.metadata.without(["icc_profile"]))
