"""Small image files for the tests of the API and the commands."""

import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
from PIL import Image

COMMAND = [sys.executable, "-m", "dctcodec"]
ICC = bytes(range(200))
VIDEO = b"\0\0\0\x18ftypmp42\0\0\0\0isommp42\0\0\0\x0cmdatfilm"
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">caf\xc3\xa9</x:xmpmeta>'


def ramp(channels=3, dtype=np.uint8, size=(24, 40)):
    """A smooth image that spans its type's range and looks different from every side."""
    y, x = np.mgrid[0 : 1 : size[0] * 1j, 0 : 1 : size[1] * 1j]
    planes = [(2 * x + y) / 3, y, 1 - x, x * y, 1 - y][:channels]
    array = np.rint(np.dstack(planes) * np.iinfo(dtype).max).astype(dtype)
    return array[..., 0] if channels == 1 else array


def values(channels, bits, size=(24, 40)):
    """A ramp of `bits` bits, in the low bits of its type."""
    return (ramp(channels, np.uint16, size) >> 16 - bits).astype(np.uint8 if bits <= 8 else np.uint16)


def widened(array, bits):
    return np.rint(array * (np.iinfo(array.dtype).max / (2**bits - 1))).astype(array.dtype)


def turned(array, orientation):
    """As a viewer shows it."""
    mirrored = array[:, ::-1] if orientation in (2, 4, 5, 7) else array
    return np.rot90(mirrored, {3: 2, 4: 2, 5: 1, 6: 3, 7: 3, 8: 1}.get(orientation, 0))


def image_file(image, format="PNG", **options):
    file = io.BytesIO()
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(file, format, **options)
    return file.getvalue()


def tiff_file(array, **options):
    import tifffile

    file = io.BytesIO()
    tifffile.imwrite(file, array, metadata=None, software=False, **options)
    return file.getvalue()


def heic_file(array, bits, **options):
    import pytest

    library = pytest.importorskip("pillow_heif", reason="pillow-heif is not installed")
    mode = {1: "L", 3: "RGB", 4: "RGBA"}[np.atleast_3d(array).shape[2]]
    if bits > 8:
        mode = f"{'I' if mode == 'L' else mode};{bits}"
    file = io.BytesIO()
    library.from_bytes(mode, array.shape[1::-1], array.tobytes()).save(
        file, quality=-1, chroma=444, **options
    )
    return file.getvalue()


def jpeg_file(seed=0, **options):
    """A different JPEG for each seed."""
    noise = np.random.default_rng(seed).integers(0, 24, (48, 64, 3), np.uint8)
    return image_file(ramp(size=(48, 64)) // 2 + noise, "JPEG", **options)


def arithmetic_jpeg():
    """Its frame header claims arithmetic coding, which is stored and not modelled."""
    return jpeg_file().replace(b"\xff\xc0", b"\xff\xc9", 1)


def exif(orientation=1):
    tags = Image.Exif()
    tags[0x0112], tags[0x010F] = orientation, "Maker"
    tags[0x8769] = {0x9003: "2024:05:06 07:08:09"}
    return tags.tobytes()


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def raw_png(width, height, depth, colour_type, rows, *chunks):
    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0))
    pixels = png_chunk(b"IDAT", zlib.compress(b"".join(b"\0" + row for row in rows)))
    return b"\x89PNG\r\n\x1a\n" + header + b"".join(chunks) + pixels + png_chunk(b"IEND", b"")


def raw_profile(name, data):
    """The chunk in which ImageMagick and exiv2 keep metadata as text."""
    text = f"\n{name}\n{len(data):8}\n{data.hex(chr(10), -36)}\n"
    return png_chunk(b"zTXt", f"Raw profile type {name}\0\0".encode() + zlib.compress(text.encode()))


def with_png_chunks(png, *chunks):
    return png[:33] + b"".join(chunks) + png[33:]


def opened(data):
    return Image.open(io.BytesIO(data))


def put(path, data):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def tree(folder="."):
    """The content of every file under a folder, by relative name."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def close_to(decoded, original):
    """Whether two arrays have one shape and type, and differ by under 3% of the range on average."""
    decoded, original = np.asarray(decoded), np.asarray(original)
    if (decoded.shape, decoded.dtype) != (original.shape, original.dtype):
        return False
    return np.abs(decoded.astype(int) - original).mean() < 0.03 * np.iinfo(original.dtype).max


def shell(*arguments, **options):
    """Runs the command line in a process of its own."""
    return subprocess.run([*COMMAND, *arguments], capture_output=True, timeout=120, **options)
