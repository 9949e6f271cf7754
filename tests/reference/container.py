"""docs/format/container.md as code, in its order. A file that breaks a rule fails an assertion."""

import bz2
import io
import lzma
import struct
import zlib

import numpy as np

METADATA_NAMES = {1: "icc_profile", 2: "exif", 3: "xmp", 4: "iptc", 5: "comment", 6: "dpi", 7: "maxval"}
PNG_TYPES = b"gAMA cHRM sRGB cICP mDCV cLLI tEXt zTXt iTXt tIME pHYs".split()


class Stream(io.BytesIO):
    def take(self, count):
        data = self.read(min(count, len(self.getbuffer())))
        assert len(data) == count, "cut short"
        return data

    def byte(self):
        return self.take(1)[0]

    def varint(self):
        value = 0
        for shift in range(0, 63, 7):
            byte = self.byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise AssertionError("a varint of more than nine bytes")

    def sized(self):
        return Stream(self.take(self.varint()))

    def at_end(self):
        return self.tell() == len(self.getbuffer())


def read_container(data):
    """The model id, and the payloads of the known chunks by kind."""
    stream = Stream(data)
    assert stream.take(5) == b"\x89DCT\x01", "wrong magic or version"
    model_id = stream.byte()
    assert 1 <= model_id <= 7, "unknown model"
    covered, chunks = data[:6], []
    while ("Z", b"") not in chunks:
        start = stream.tell()
        chunks.append((chr(stream.byte()), stream.take(stream.varint())))
        covered += data[start : stream.tell()]
        assert stream.take(4) == zlib.crc32(covered).to_bytes(4, "little"), "wrong checksum"
    assert stream.at_end(), "bytes after the end chunk"
    assert len(chunks) <= 4096 + 1, "too many chunks"

    kinds = {kind for kind, _ in chunks}
    known = "PCABm" if kinds & set("PC") else "LEABm" if kinds & set("LE") else "JS"
    payloads = {}
    for kind, payload in chunks[:-1]:
        if kind in known:
            assert kind not in payloads, "a chunk appears twice"
            payloads[kind] = payload
        else:
            assert "a" <= kind <= "z", "unknown upper-case kind"
    assert payloads.keys() - set("ABm") in map(set, ("PC", "LE", "J", "S")), "wrong set of chunks"
    assert not payloads.keys() >= set("AB"), "alpha appears twice"
    return model_id, payloads


def expand(expander, data):
    try:
        data = expander.decompress(data)
    except (zlib.error, lzma.LZMAError, OSError) as error:
        raise AssertionError("a damaged compressed stream") from error
    assert (expander.eof, expander.unused_data) == (True, b""), "the stream does not end with its bytes"
    return data


def read_block(stream):
    method, size, data = stream.byte(), stream.varint(), stream.read()
    assert method in (0, 1, 2), "unknown method"
    if method:
        expander = zlib.decompressobj(-15) if method == 1 else bz2.BZ2Decompressor()
        data = expand(expander, data)
    assert len(data) == size, "wrong size"
    return data


def decode_alpha(payload, width, height, depth):
    """`int[height, width]`."""
    stream = Stream(payload)
    predictor = stream.byte()
    assert predictor < 4, "unknown predictor"
    block = read_block(stream)
    assert len(block) == width * height * depth // 8, "alpha of the wrong size"
    residues = np.frombuffer(block, ">u2" if depth == 16 else "u1").reshape(height, width)
    a = np.zeros((height + 1, width + 1), int)  # index -1 is the extra row or column, which stays 0
    for y, x in np.ndindex(height, width):
        left, up, corner = a[y, x - 1], a[y - 1, x], a[y - 1, x - 1]
        a[y, x] = (int(residues[y, x]) + (0, left, up, left + up - corner)[predictor]) % 2**depth
    return a[:height, :width]


def decode_metadata(payload):
    """The records by name. "png" is a list of (type, data)."""
    stream = Stream(read_block(Stream(payload)))
    metadata = {}
    while not stream.at_end():
        tag, value = stream.varint(), stream.take(stream.varint())
        if tag == 6:
            assert len(value) == 16, "a resolution of the wrong size"
            value = struct.unpack("<dd", value)
            assert all(0 < dpi <= 10_000_000 for dpi in value), "invalid resolution"
        elif tag == 7:
            assert len(value) == 2, "a maxval of the wrong size"
            (value,) = struct.unpack("<H", value)
            assert value, "invalid maxval"
        if tag in METADATA_NAMES:
            assert METADATA_NAMES[tag] not in metadata, "a record appears twice"
            metadata[METADATA_NAMES[tag]] = value
        elif tag == 8 and value[:4] in PNG_TYPES:
            metadata.setdefault("png", []).append((value[:4], value[4:]))
    return metadata
