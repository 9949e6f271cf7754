import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dctcodec.coefficients import Layout
from dctcodec.entropy.stripes import stripe_rows

STEPS = np.ones(64, np.uint16)
FACTORS = st.tuples(st.integers(1, 4), st.integers(1, 4))


@given(st.integers(1, 4000), st.integers(1, 4000), st.lists(FACTORS, min_size=1, max_size=4))
def test_stripes_cover_every_row_once_and_none_is_empty(down, across, factors):
    layouts = [Layout(down * v, across * h, STEPS, h, v) for h, v in factors]
    cuts = stripe_rows(layouts)
    for index, layout in enumerate(layouts):
        assert [row for cut in cuts for row in range(layout.rows)[cut[index]]] == list(range(layout.rows))
        assert all(cut[index].stop > cut[index].start for cut in cuts)


def test_a_small_image_is_one_stripe_and_a_large_one_an_even_number():
    counts = [len(stripe_rows([Layout(rows, 512, STEPS)])) for rows in (256, 257, 513, 1025)]
    assert counts == [1, 2, 4, 6]


def test_tall_stripes_fill_all_lanes_in_every_plane():
    first, _ = stripe_rows([Layout(306, 408, STEPS, 2, 2), Layout(153, 204, STEPS)])
    assert first == (slice(0, 160), slice(0, 80))
