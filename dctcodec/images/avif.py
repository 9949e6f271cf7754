"""AVIF files: Pillow for 8-bit colour and the metadata, imagecodecs for grey and for 10 and 12 bits."""

import struct
from dataclasses import replace

from dctcodec.images import cicp, extras, heif, pillow
from dctcodec.images.picture import Picture, rescale
from dctcodec.images.request import Request
from dctcodec.limits import check_pixels

_QUALITY = 90


def read(data: bytes, request: Request) -> Picture:
    description = heif.describe(data)
    with pillow.open_frame(data, request, "AVIF") as image:
        if description.av1_bits == 8 and image.mode != "L":  # Pillow does not stretch narrow-range grey
            picture = pillow.from_pillow(image)
        else:
            import imagecodecs

            # All frames at once: asked for one of several, imagecodecs writes past the end of its buffer.
            frames = getattr(image, "n_frames", 1)
            check_pixels(image.width, image.height * frames, request.max_pixels)
            array = imagecodecs.avif_decode(data).reshape(frames, image.height, image.width, -1)
            picture = Picture.from_values(array[image.tell()], description.av1_bits)
        metadata = replace(pillow.from_info(image.info), png=description.colour)
    others = [extras.SECOND_PICTURE] * (description.pictures > 1)
    picture = replace(_cropped(picture, description.aperture), metadata=metadata)
    return picture.noting(*extras.left_out([*description.extras, *others]))


def write(picture: Picture) -> bytes:
    """16-bit samples become 12, or 10 if the source had no more. Of their metadata only cICP is written."""
    codes = cicp.codes_of(picture.metadata)
    if picture.depth == 16:
        import imagecodecs

        bits = 10 if (picture.bits or 16) <= 10 else 12
        array = rescale(picture.to_array(), 65535, (1 << bits) - 1)
        data = bytes(imagecodecs.avif_encode(array, _QUALITY, bitspersample=bits))
    else:
        data = pillow.write(picture, "AVIF", {"quality": _QUALITY})
    if codes is None:
        return data
    # The box overrides the codes in the AV1 stream. Its matrix stays, being the one that the encoder used.
    start = data.index(heif.NCLX) + len(heif.NCLX)
    return data[:start] + struct.pack(">HH", *codes) + data[start + 4 :]


def _cropped(picture: Picture, aperture: tuple[int, ...]) -> Picture:
    """libavif leaves the clean aperture to its caller. One that does not fit is ignored, as viewers do."""
    if not aperture or not all(aperture[1::2]):
        return picture
    width, height, right, down = (a / b for a, b in zip(aperture[::2], aperture[1::2], strict=True))
    left, top = int(right + (picture.size[0] - width) / 2), int(down + (picture.size[1] - height) / 2)
    if not (0 <= left <= picture.size[0] - width and 0 <= top <= picture.size[1] - height):
        return picture
    window = slice(top, top + max(int(height), 1)), slice(left, left + max(int(width), 1))
    return picture.rearranged(lambda array: array[window])
