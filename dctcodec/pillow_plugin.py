"""`.dct` files for `PIL.Image.open` and `Image.save`. `dctcodec.register_pillow()` turns it on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
from PIL import Image, ImageFile, ImagePalette

from dctcodec import codec, jpeg, pictures
from dctcodec.container import MAGIC, read_container
from dctcodec.errors import Error, Unsupported
from dctcodec.images import opened, pillow
from dctcodec.images.picture import Palette
from dctcodec.limits import MAX_PIXELS, check_pixels
from dctcodec.lossless.header import ExactHeader
from dctcodec.pixels.settings import LOSSY_SETTINGS, settings_from

FORMAT = "DCT"


class UnreadableImage(Error, OSError):
    """Code that is written for Pillow expects an `OSError` from a broken file."""


class UnwritableImage(Unsupported, OSError, ValueError):
    """Pillow's own writers raise one or the other."""


def register() -> None:
    Image.register_open(FORMAT, DctImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_decoder(FORMAT, DctDecoder)
    Image.register_save(FORMAT, save)
    Image.register_save_all(FORMAT, save_all)
    Image.register_extension(FORMAT, ".dct")
    Image.register_mime(FORMAT, "image/x-dct")


class DctImageFile(ImageFile.ImageFile):
    """Opening checks the checksums and reads the metadata. The pixels are decoded when they are needed."""

    format = FORMAT
    format_description = "dctcodec image"

    def _open(self) -> None:
        assert self.fp
        with _as_os_error():
            self._container = read_container(self.fp.read())
            if codec.holds_jpeg(self._container):
                self._open_jpeg()
            else:
                self._open_pixels()
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), 0, (self._container,))]

    def _open_jpeg(self) -> None:
        with pillow.open_jpeg(jpeg.unpack_headers(self._container)) as original:
            self._mode, self._size = original.mode, original.size
            self.info.update(original.info)

    def _open_pixels(self) -> None:
        header = pictures.read_header(self._container)
        mode = pictures.read_mode(self._container, header)
        self._mode = "I;16" if (mode, header.depth) == ("L", 16) else mode
        self._size = header.width, header.height
        self.info.update(pillow.to_info(pictures.read_metadata(self._container)).items())
        # Where the encoder chose the exact form by itself, the mode is what the lossy form would have had.
        if isinstance(header, ExactHeader) and header.quality is None:
            if 0 < header.entries <= 256 and header.depth == 8:
                self._open_palette(header)
            elif (mode, header.bits, header.entries) == ("L", 1, 0):
                self._mode = "1"

    def _open_palette(self, header: ExactHeader) -> None:
        from dctcodec.lossless.chunks import decode_palette

        colours = decode_palette(self._container, header)
        self._mode, self.palette = "P", ImagePalette.raw("RGB", colours[:, :3].tobytes())
        if header.palette_has_alpha:
            key = Palette(colours, np.empty((0, 0))).key
            self.info["transparency"] = colours[:, 3].tobytes() if key is None else key

    def verify(self) -> None:
        """Decode everything, and compare a JPEG with its hash."""
        with _as_os_error():
            codec.verify(self._container, _limit(*self.size), workers=1)
        super().verify()


class DctDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: object) -> tuple[int, int]:
        with _as_os_error():
            picture = codec.decode_picture(
                self.args[0], _limit(self.state.xsize, self.state.ysize), workers=1
            )
        if self.mode == "I;16":
            array = picture.to_array().astype("<u2", copy=False)
        elif self.mode == "P" and picture.palette:
            array = picture.palette.indices
        elif self.mode == "1":
            array = np.packbits(picture.to_array(), axis=1)
        else:
            array = picture.narrowed().to_array()
        raw: Any = np.ascontiguousarray(array).data
        self.set_as_raw(raw)
        return -1, 0


def save(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    """The keywords of `dctcodec.encode`, and metadata keywords that win over `image.info`.

    As with WebP, `lossless` wins over the options for loss: programs give both formats the same keywords.
    """
    options = image.encoderinfo
    lossless = bool(options.get("lossless"))
    applicable = {name: value for name, value in options.items() if not (lossless and name in LOSSY_SETTINGS)}
    settings = settings_from(applicable | {"lossless": lossless})
    check_pixels(*image.size, options.get("max_pixels", MAX_PIXELS))
    picture = opened.from_image(image, options)
    if options.get("strip"):
        picture = picture.stripped()
    file.write(codec.encode_picture(picture, settings, options.get("workers", 1)))


def save_all(image: Image.Image, file: IO[bytes], filename: str | bytes) -> None:
    images = [image, *(image.encoderinfo.get("append_images") or ())]
    if (count := sum(getattr(each, "n_frames", 1) for each in images)) > 1:
        raise UnwritableImage(f"a .dct file holds one frame, not {count}: save each to a file of its own")
    save(image, file, filename)


def _limit(width: int, height: int) -> int:
    """`Image.open` has applied the limit that the user gave Pillow, so ours must not be lower."""
    return max(width * height, MAX_PIXELS)


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except Error as error:
        raise UnreadableImage(str(error)) from error
