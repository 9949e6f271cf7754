"""Where the golden files are, and how what they decode to is summed up."""

import hashlib
import json
from pathlib import Path

import numpy as np

import dctcodec

FOLDER = Path(__file__).parent
RESULTS = FOLDER / "results.json"
METADATA_RESULTS = FOLDER / "metadata.json"
FROZEN = FOLDER / "frozen.sha256"
PACKAGE = Path(dctcodec.__file__).parent
METADATA = ("icc_profile", "exif", "xmp")


def recorded():
    """By path below this folder: the digest of a valid file's result, or the error of an invalid one."""
    return json.loads(RESULTS.read_text())


def recorded_metadata():
    """For each valid file that has metadata: `metadata_digests` of all of it."""
    return json.loads(METADATA_RESULTS.read_text())


def metadata_digests(metadata):
    """By the name of each record that is present. PNG chunks are pairs of type and data."""

    def text(name, value):
        if name == "png":
            return [[kind.decode(), data.hex()] for kind, data in value]
        return value.hex() if isinstance(value, bytes) else value

    return {name: digest(json.dumps(text(name, value)).encode()) for name, value in metadata.items() if value}


def digest(result):
    """Of a JPEG's bytes, or of samples and a dict of metadata."""
    if not isinstance(result, bytes):
        samples, metadata = np.atleast_3d(result[0]), result[1]
        head = f"{samples.shape} {samples.itemsize} {[metadata.get(name, b'').hex() for name in METADATA]}"
        result = head.encode() + samples.astype(">u2").tobytes()
    return hashlib.sha256(result).hexdigest()


def data_files():
    """The SHA-256 of each file of weights and tables, by path in the package."""
    paths = sorted(path for pattern in ("*.npz", "*.bin") for path in PACKAGE.rglob(pattern))
    return {path.relative_to(PACKAGE).as_posix(): digest(path.read_bytes()) for path in paths}


def frozen():
    return dict(reversed(line.split("  ")) for line in FROZEN.read_text().splitlines())
