"""Small JPEGs of every kind that must be modelled. Tests, the second decoder and the fuzzer share them."""

from functools import cache, partial
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image

from tests.files import image_file
from tests.jpeg.writer import EOI, SOI, Drawing, Pass, progression, segment, write

DHT, DQT, SOS = b"\xff\xc4", b"\xff\xdb", b"\xff\xda"


@cache
def picture(width=88, height=56):
    with Image.open(Path(__file__).parents[2] / "testimages" / "astronaut.png") as image:
        return image.crop((160, 70, 160 + width, 70 + height))


def saved(mode="RGB", image=None, format="JPEG", **options):
    return image_file((image or picture()).convert(mode), format, **options)


def noise(count, seed=0):
    return np.random.default_rng(seed).bytes(count)


def insert(jpeg, before, extra):
    at = jpeg.index(before)
    return jpeg[:at] + extra + jpeg[at:]


def without_segments(jpeg, marker):
    """The file without these segments, and the segments."""
    removed = b""
    while (at := jpeg.find(marker)) >= 0:
        end = at + 2 + int.from_bytes(jpeg[at + 2 : at + 4])
        jpeg, removed = jpeg[:at] + jpeg[end:], removed + jpeg[at:end]
    return jpeg, removed


def with_exif(jpeg, content):
    return SOI + segment(0xE1, b"Exif\0\0II*\0" + content) + jpeg[2:]


def _late_tables():
    jpeg, tables = without_segments(saved(), DQT)
    return insert(jpeg, SOS, tables)


def _repeated_tables():
    jpeg = saved(optimize=True)
    return insert(jpeg, SOS, without_segments(jpeg, DQT)[1] + without_segments(jpeg, DHT)[1])


def _ycck():
    jpeg = saved("CMYK")
    return jpeg.replace(b"Adobe\0d\0\0\0\0\0", b"Adobe\0d\0\0\0\0\2")


def _damaged(**options):
    jpeg = saved(**options)
    middle = (jpeg.index(SOS) + len(jpeg)) // 2
    return jpeg[:middle] + b"\xff\x00" * 6 + jpeg[middle + 30 :]


def _lost_restart():
    return saved(restart_marker_blocks=2).replace(b"\xff\xd3", b"")


def _twelve_bit():
    return imagecodecs.jpeg8_encode(np.asarray(picture()).astype(np.uint16) * 16, 80, bitspersample=12)


def _sampled(*factors):
    return lambda: write(Drawing(factors))


def _scans(*groups):
    return lambda: write(Drawing(), [Pass(group) for group in groups])


def _progressive(**habits):
    return lambda: write(Drawing(), progression(), **habits)


def _sequential(**habits):
    return lambda: write(Drawing(), **habits)


BUILDERS = {
    "baseline": saved,
    "optimized": partial(saved, optimize=True),
    "progressive": partial(saved, progressive=True),
    "progressive grey": partial(saved, "L", progressive=True),
    "progressive CMYK": partial(saved, "CMYK", progressive=True),
    "progressive with restarts": partial(saved, progressive=True, restart_marker_blocks=5),
    "runs ended early": _progressive(ends_run_before=frozenset(range(0, 70, 3))),
    "runs of one block": _progressive(longest_run=1),
    "runs of at most three": _progressive(longest_run=3, ends_run_before=frozenset([7, 20])),
    "surplus zero runs": _sequential(surplus_zero_runs=1),
    "zero runs past the end": _sequential(surplus_zero_runs=4),
    "progressive surplus zero runs": _progressive(surplus_zero_runs=1),
    "grey": partial(saved, "L"),
    "RGB": partial(saved, keep_rgb=True),
    "CMYK": partial(saved, "CMYK"),
    "YCCK": _ycck,
    "444": partial(saved, subsampling=0),
    "422": partial(saved, subsampling=1),
    "440": _sampled((1, 2), (1, 1), (1, 1)),
    "411": _sampled((4, 1), (1, 1), (1, 1)),
    "subsampled luma": _sampled((1, 1), (2, 2), (2, 2)),
    "subsampled blue": _sampled((2, 2), (2, 2), (1, 1)),
    "factors of three": _sampled((3, 1), (2, 3), (1, 1)),
    "two components": _sampled((2, 1), (1, 1)),
    "grey marked 2x2": _sampled((2, 2)),
    "one scan a component": _scans((0,), (1,), (2,)),
    "partly interleaved": _scans((0,), (1, 2)),
    "components out of order": _scans((2,), (0, 1)),
    "a component without a scan": _scans((0,), (2,)),
    "restart after each MCU": partial(saved, restart_marker_blocks=1),
    "restart interval across rows": partial(saved, restart_marker_blocks=7),
    "restart interval over the image": partial(saved, restart_marker_blocks=5000),
    "surplus restarts": lambda: saved(restart_marker_blocks=4)[:-2] + b"\xff\xd5\xff\xd6" + EOI,
    "misnumbered restart": lambda: saved(restart_marker_blocks=4).replace(b"\xff\xd1", b"\xff\xd6"),
    "lost restart": _lost_restart,
    "zero pad bits": _sequential(restart_interval=2, pad_bits=("0000000",)),
    "mixed pad bits": _sequential(restart_interval=1, pad_bits=("0101010", "1111111", "0011001")),
    "fill before restarts": _sequential(restart_interval=3, before_restart=b"\xff\xff"),
    "fill before markers": lambda: insert(saved(), DHT, b"\xff\xff")[:-2] + b"\xff\xff" + EOI,
    "junk between segments": lambda: insert(saved(), DQT, b"\0junk\xff\0"),
    "late tables": _late_tables,
    "repeated tables": _repeated_tables,
    "unused tables": lambda: insert(
        saved(), SOS, segment(0xDB, b"\3" * 65) + segment(0xC4, b"\x13" + bytes(16))
    ),
    "16-bit table": lambda: insert(saved(), SOS, segment(0xDB, b"\x10" + b"\0\x09" * 60 + b"\xff\xff" * 4)),
    "table with a zero": lambda: insert(saved(), SOS, segment(0xDB, b"\0" + b"\x09" * 63 + b"\0")),
    "no DQT": lambda: without_segments(saved(), DQT)[0],
    "empty DHT": lambda: insert(saved(), SOS, segment(0xC4, b"")),
    "no DHT": lambda: without_segments(saved(), DHT)[0],
    "12-bit": _twelve_bit,
    "12-bit progressive": lambda: write(Drawing(depth=12), progression()),
    "trailer": lambda: saved() + b"ftypmp42" + noise(200),
    "trailer and no EOI": lambda: saved()[:-2] + b"\0\0Panorama\xff\xc4\0\5abc\xff\xda\0\3z" + noise(200),
    "no EOI": lambda: saved()[:-2],
    "thumbnail": lambda: with_exif(saved(), saved(quality=50, optimize=True)),
    "MPF": lambda: saved(format="MPO", save_all=True, append_images=[picture(64, 64)]),
    "cut short": lambda: saved()[:-300],
    "progressive cut short": lambda: saved(progressive=True)[:-300],
    "progressive cut short early": lambda: write(Drawing(), progression()[:3])[:-20],
    "filled up with zeros": lambda: saved()[:-300] + bytes(3000),
    "damaged": _damaged,
    "damaged between restarts": partial(_damaged, restart_marker_blocks=3),
    "progressive damaged": partial(_damaged, progressive=True, restart_marker_blocks=3),
    "broken Exif": lambda: with_exif(saved(), b"\xff" * 20 + SOI + b"\xff\xc0\0"),
    "several XMP packets": lambda: insert(
        saved(xmp=b"<x:xmpmeta/>"), DQT, segment(0xE1, b"http://ns.adobe.com/xmp/extension/\0<a" * 9) * 2
    ),
    "ICC in many segments": lambda: insert(
        saved(), DQT, b"".join(segment(0xE2, b"ICC_PROFILE\0%c\x09" % n + noise(30, n)) for n in range(9))
    ),
}


@cache
def sample(name):
    return BUILDERS[name]()
