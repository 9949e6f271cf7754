import numpy as np
import pytest

from dctcodec import jpeg
from dctcodec.binary import Reader
from dctcodec.coefficients import Layout
from dctcodec.entropy import decode_coefficients
from dctcodec.errors import Unsupported
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Literal
from dctcodec.jpeg.shorthands import read_shorthand
from tests.jpeg.samples import BUILDERS, noise, sample
from tests.jpeg.support import MODEL
from tests.reference import jpeg as reference


def second_opinion(container):
    (chunk,) = container.chunks
    return reference.decode_jpeg(chunk.kind, chunk.payload, container.model.id)


@pytest.fixture
def fast_coefficients(monkeypatch):
    """The product decodes the planes, from the layouts that the second decoder works out."""

    def decode(data, layouts, model_id):
        layouts = [Layout(**{**vars(each), "steps": np.array(each.steps, np.uint16)}) for each in layouts]
        return [plane.values for plane in decode_coefficients(data, layouts, MODEL)]

    monkeypatch.setattr(reference, "decode_coefficients", decode)


@pytest.mark.usefixtures("fast_coefficients")
@pytest.mark.parametrize("kind", BUILDERS)
def test_the_second_decoder_follows_every_kind_of_recipe(kind):
    assert second_opinion(jpeg.pack(sample(kind), MODEL)) == sample(kind)


def test_the_second_decoder_restores_a_file_by_itself():
    assert second_opinion(jpeg.pack(sample("progressive"), MODEL)) == sample("progressive")


def test_the_second_decoder_reads_every_method_of_a_stored_file():
    original = noise(1 << 20) + bytes(1 << 20) + b"http://ns.adobe.com/xap/1.0/"
    assert second_opinion(jpeg.store(original, MODEL)) == original


def as_step(part):
    match part:
        case Literal():
            return reference.BYTES, part.data
        case DerivedTables():
            return reference.DERIVED, part.slots
        case CodedScan():
            return reference.SOS, part.header
    return part.marker, part.payload


@pytest.mark.parametrize("arguments", [b"\x01abc", b"\x31abc", b"\x64abc"])
def test_both_decoders_know_the_same_shorthands(arguments):
    for code in range(0x10, 0xC0):
        try:
            expected = [
                (step.code, step.data) for step in reference.shorthand(code, reference.Source(arguments))
            ]
        except AssertionError:
            with pytest.raises(Unsupported):
                read_shorthand(code, Reader(arguments, "arguments"))
        else:
            assert list(map(as_step, read_shorthand(code, Reader(arguments, "arguments")))) == expected


@pytest.mark.parametrize(
    ("steps", "reason"),
    [
        ("FF", "unknown code"),
        ("10 00", "quality out of range"),
        ("00", "no scan"),
        ("3A 00", "no such component"),
        ("20 0000 0008 3A 00", "no pixels"),
        ("20 0008 0008 20 0008 0008 3A 00", "a second frame"),
        ("C0 01 08 00", "a frame header of the wrong size"),
    ],
)
def test_invalid_steps_fail_an_assertion(steps, reason):
    with pytest.raises(AssertionError, match=reason):
        reference.decode_image(reference.Source(bytes.fromhex(steps)), reference.Source(), MODEL.id)
