import numpy as np
import pytest
from PIL import Image

from dctcodec.coefficients import UNZIGZAG, dct_matrix
from dctcodec.jpeg.frame import Component, Frame
from dctcodec.jpeg.huffman import AC, derive_table, parse_tables
from dctcodec.jpeg.limits import Allowance
from dctcodec.jpeg.markers import PROGRESSIVE
from dctcodec.jpeg.parts import DerivedTables, ScanNotes
from dctcodec.jpeg.scan import Band, Member, Scan
from dctcodec.jpeg.scan_reader import ScanReader
from dctcodec.jpeg.scan_writer import write_scan
from dctcodec.standard_tables import CHROMA, LUMA, scaled_table
from tests.files import opened
from tests.jpeg.samples import BUILDERS, SOS, noise, picture, sample, saved
from tests.jpeg.support import notes_of, parsed, rebuilt, round_trip
from tests.jpeg.writer import AC_TABLE, Drawing, Pass, progression, write

IRREGULAR_ENDS = ("trailer", "cut short", "damaged", "zeros", "surplus restarts", "before markers", "MPF")


def pixels(original):
    with opened(original) as image:
        return np.asarray(image)


def test_libjpeg_sees_one_picture_in_all_that_the_test_writer_writes():
    plain = pixels(write(Drawing()))
    for kind in ("runs ended early", "zero runs past the end", "mixed pad bits", "partly interleaved"):
        assert np.array_equal(pixels(sample(kind)), plain)


@pytest.mark.parametrize("script", [None, progression(), [Pass((1,)), Pass((0, 2))]])
@pytest.mark.parametrize("habits", [{}, {"restart_interval": 3, "surplus_zero_runs": 2, "longest_run": 2}])
def test_the_planes_hold_the_coefficients_that_were_written(script, habits):
    drawing = Drawing()
    for index, plane in enumerate(parsed(write(drawing, script, **habits)).planes):
        rows, cols = drawing.true_shape(index)
        assert np.array_equal(plane.values[:rows, :cols], drawing.planes[index][:rows, :cols])


@pytest.mark.parametrize("kind", ["grey", "progressive grey"])
def test_values_times_steps_give_the_pixels_that_pillow_gives(kind):
    (plane,) = parsed(sample(kind)).planes
    spectra = (plane.values * (plane.layout.steps / 16))[..., UNZIGZAG].reshape(7, 11, 8, 8)
    samples = (dct_matrix().T @ spectra @ dct_matrix()).swapaxes(1, 2).reshape(56, 88) + 128
    assert np.abs(samples.clip(0, 255) - pixels(sample(kind))).max() < 1.5


@pytest.mark.parametrize(
    "kind", [kind for kind in BUILDERS if not any(end in kind for end in IRREGULAR_ENDS)]
)
def test_a_whole_file_is_read_to_its_last_byte(kind):
    assert parsed(sample(kind)).end == len(sample(kind))


def test_steps_are_sixteenths_of_an_8_bit_level():
    luma, chroma, _ = (plane.layout.steps for plane in parsed(sample("late tables")).planes)
    assert np.array_equal(luma, 16 * scaled_table(LUMA, 75))
    assert np.array_equal(chroma, 16 * scaled_table(CHROMA, 75))
    assert np.array_equal(parsed(sample("12-bit")).planes[0].layout.steps, scaled_table(LUMA, 80))


@pytest.mark.parametrize(
    ("kind", "step"), [("16-bit table", 65535), ("table with a zero", 1), ("no DQT", 16)]
)
def test_steps_stay_in_the_range_of_the_model(kind, step):
    assert parsed(sample(kind)).planes[0].layout.steps[63] == step


@pytest.mark.parametrize("kind", ["baseline", "progressive"])
def test_libjpeg_padding_blocks_are_not_coded(kind):
    assert [plane.values.shape[:2] for plane in parsed(sample(kind)).planes] == [(7, 11), (4, 6), (4, 6)]


def test_padding_blocks_with_content_are_coded():
    assert parsed(write(Drawing())).planes[0].values.shape[:2] == (8, 10)


def test_a_cut_file_is_modelled_up_to_the_cut_and_no_further():
    whole = saved("L", picture(88, 200))
    cut = whole[: (whole.index(SOS) + len(whole)) // 2]
    image = parsed(cut)
    values = image.planes[0].values
    assert len(cut) - image.end < 40
    assert 5 < len(values) < 20
    assert np.array_equal(values[:-1], parsed(whole).planes[0].values[: len(values) - 1])


def test_bits_that_no_scan_gave_are_not_coded():
    drawing = Drawing(((1, 1),))
    (plane,) = parsed(write(drawing, [Pass((0,), 0, 0, 1), Pass((0,), 1, 2, 2)])).planes
    assert plane.layout.steps[:4].tolist() == [3 * 16 * 2, 4 * 16 * 4, 5 * 16 * 4, 4080]
    assert np.array_equal(plane.values[..., 0], drawing.planes[0][..., 0] >> 1)
    assert np.array_equal(plane.values[..., 1:3], np.trunc(drawing.planes[0][..., 1:3] / 4))


def test_damage_costs_only_its_own_restart_interval():
    damaged = parsed(sample("damaged between restarts"))
    assert damaged.end == len(sample("damaged between restarts"))
    assert len(notes_of(damaged)[0].gaps) == 1


def test_zeros_that_fill_up_a_file_are_not_read_as_blocks():
    assert parsed(sample("filled up with zeros")).end <= len(sample("cut short"))


def test_a_scan_that_codes_bits_again_ends_the_modelling():
    original = write(Drawing(), [Pass((0,)), Pass((1,)), Pass((0,)), Pass((2,))])
    assert len(notes_of(parsed(original))) == 2
    round_trip(original)


def test_a_steady_habit_costs_one_note_and_not_one_a_block():
    assert {notes.longest_run for notes in notes_of(parsed(sample("runs of one block")))[1:-1]} == {1}
    assert not any(notes.early_ends for notes in notes_of(parsed(sample("runs of one block"))))
    assert notes_of(parsed(sample("zero pad bits"))) == [ScanNotes(pad_bits=b"\0")]


def test_libjpeg_runs_of_the_greatest_length_need_no_note():
    original = saved("L", Image.new("L", (8 * 200, 8 * 170)), progressive=True)
    assert notes_of(parsed(original)) == [ScanNotes()] * 6
    assert rebuilt(original) == original


def test_the_longest_run_holds_a_correction_bit_for_every_coefficient():
    frame = Frame(PROGRESSIVE, 8, 8 * 170, 8 * 200, (Component(1, 1, 1, 0),))
    scan = Scan(frame, (Member(0, 0, AC),), Band(1, 63, refines=True), restart_interval=0)
    values = np.random.default_rng(0).integers(2, 4, (170, 200, 64), np.int16)
    tables = parse_tables(AC_TABLE)
    data = b"".join(write_scan(scan, ScanNotes(), tables, [values]))
    refined = values & ~1
    reader = ScanReader(scan, tables, [refined], Allowance(0, "irregularities"))
    assert reader.read(data, 0) == (ScanNotes(), len(data))
    assert np.array_equal(refined[..., 1:], values[..., 1:])


def test_a_scan_larger_than_the_writers_buffer_comes_back():
    original = saved("L", Image.frombytes("L", (800, 800), noise(800 * 800)), quality=100)
    assert len(original) > 900_000
    assert rebuilt(original) == original


@pytest.mark.parametrize(("kind", "count"), [("optimized", 4), ("progressive", 10), ("12-bit", 4)])
def test_optimized_tables_are_derived_and_not_kept(kind, count):
    assert sum(isinstance(part, DerivedTables) for part in parsed(sample(kind)).parts) == count


def test_derived_codes_have_at_most_16_bits_and_leave_all_ones_free():
    table = derive_table([2**power for power in range(30)] + [0] * 226)
    assert table.symbols == bytes(range(29, -1, -1))
    assert sum(count * 2 ** (15 - index) for index, count in enumerate(table.counts)) == 2**16 - 1


@pytest.mark.parametrize("segment", [b"\xff\xe1\0\0", b"\xff\xee\0\1", b"\xff\xfe\0\0"])
@pytest.mark.parametrize("kind", ["grey", "progressive grey"])
def test_a_segment_too_short_for_its_own_length_is_passed_over_as_libjpeg_does(kind, segment):
    plain = sample(kind)
    for position in (2, plain.rindex(b"\xff\xda")):
        original = plain[:position] + segment + plain[position:]
        assert np.array_equal(pixels(original), pixels(plain))
        assert (parsed(original).end, parsed(original).complete) == (len(original), True)
        assert rebuilt(original) == original
