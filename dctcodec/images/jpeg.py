"""The pixels of a JPEG file, as Pillow decodes them."""

from dctcodec.errors import Unsupported
from dctcodec.images import extras, pillow
from dctcodec.images.jpeg_survey import survey
from dctcodec.images.picture import Picture
from dctcodec.images.request import Request
from dctcodec.jpeg.markers import FRAMES, START_OF_IMAGE, segments_until_scan
from dctcodec.limits import check_pixels

_LS_FRAME = b"\xff\xf7\0"


def read(data: bytes, request: Request) -> Picture:
    _check_variant(data)
    found = survey(data, request.max_pixels)
    with pillow.open_file(found.data, "JPEG") as image:
        # A camera's further images are previews and maps, so the main one needs no choice.
        if request.frame is not None:
            image.seek(request.choose_frame(getattr(image, "n_frames", 1)))
        check_pixels(*image.size, request.max_pixels)
        picture = pillow.from_pillow(image).noting(*found.faults)
        listed = image.format == "MPO" and extras.SECOND_PICTURE in found.extras
    if listed and request.frame is None:
        picture = picture.noting("a second picture in the file is left out; --frame chooses it")
    others = (name for name in found.extras if not listed or name != extras.SECOND_PICTURE)
    return picture.noting(*extras.left_out(others))


def _check_variant(data: bytes) -> None:
    segments = (found.segment for found in segments_until_scan(data, len(START_OF_IMAGE)))
    frame = next((segment for segment in segments if segment.marker in FRAMES), None)
    if frame is None:
        variant = "JPEG-LS coding" if _LS_FRAME in data else None
    elif len(frame.payload) < 6:
        variant = None
    elif (bits := frame.payload[0]) != 8:
        variant = f"{bits}-bit samples"
    elif (channels := frame.payload[5]) not in (1, 3, 4):
        variant = f"{channels} channels"
    else:
        variant = "hierarchical coding" if frame.marker & 4 else None
    if variant:
        raise Unsupported(f"a JPEG with {variant} can be packed, but its pixels cannot be read")
