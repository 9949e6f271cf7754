"""A library with a bit of everything, and a way to compare trees."""

import os
import stat
from pathlib import Path

import numpy as np

import dctcodec
from tests.files import arithmetic_jpeg, exif, image_file, jpeg_file, put, ramp

FILM = np.random.default_rng(0).bytes(2_500_000)
FILES = {
    "a.jpg": jpeg_file(1, exif=exif()),
    "a.jpg.dct": dctcodec.pack_jpeg(jpeg_file(2), model="paper"),
    "a.jpg.dct.copy": b"a name like an escaped one",
    "jpeg.dct": jpeg_file(3),
    "SHOUT.DCT": b"",
    ".dctcodec-list": b"not ours",
    ".dctcodec-0123.part": b"nor this",
    "._a.jpg": b"\0\5\x16\7",
    "a.jpg.xmp": b"<x/>",
    "2024/May/b.JPG": jpeg_file(4, progressive=True),
    "2024/May/film.mov": FILM,
    "2024/no extension": jpeg_file(5),
    "2024/stored.jpg": arithmetic_jpeg(),
    "2024/zeroed.jpg": bytes(500),
    "2024/café\n☕.jpg": jpeg_file(6),
    "2024/" + "n" * 251 + ".jpg": jpeg_file(7),
    "b.jpg": jpeg_file(8),
    "b.jpg.dct/inside.jpg": jpeg_file(9),
    "private/scan.png": image_file(ramp()),
    "read-only/moving.gif": image_file(ramp(1), "GIF"),
}
LINKS = {"favourite.jpg": "a.jpg", "2024/up": "..", "broken.dct": "/nowhere/at/all"}
MODES = {"a.jpg": 0o640, "a.jpg.xmp": 0o444, "SHOUT.DCT": 0o755, "private": 0o700, "empty": 0o2775}


def make_library(folder):
    folder = Path(folder)
    for name, data in FILES.items():
        put(folder / name, data)
    (folder / "empty/too").mkdir(parents=True)
    for name, target in LINKS.items():
        os.symlink(target, folder / name)
    for name, mode in MODES.items():
        os.chmod(folder / name, mode)
    for index, path in enumerate(_paths(folder)):
        os.utime(path, ns=(0, 1_234_567_890_123_456_789 + index * 10**13), follow_symlinks=False)
    return snapshot(folder)


def snapshot(folder):
    """Type, mode, time and content of the folder and of all in it, by relative name."""

    def facts(path):
        status = os.lstat(path)
        if stat.S_ISLNK(status.st_mode):
            return "link", status.st_mtime_ns, os.readlink(path)
        content = None if path.is_dir() else (status.st_size, path.read_bytes())
        return stat.filemode(status.st_mode), status.st_mtime_ns, content

    return {path.relative_to(folder).as_posix(): facts(path) for path in _paths(Path(folder))}


def flip_bit(path, position):
    """As a disk would, without changing the size or the time."""
    status, data = os.stat(path), bytearray(Path(path).read_bytes())
    data[position] ^= 1
    Path(path).write_bytes(data)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def _paths(folder):
    found = (Path(top, name) for top, folders, files in os.walk(folder) for name in folders + files)
    return [folder, *sorted(found)]
