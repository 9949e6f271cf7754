import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dctcodec.coefficients import Layout
from dctcodec.entropy.stripes import stripe_layouts, stripe_rows
from dctcodec.models.units import lane_count

STEPS = np.ones(64, np.uint16)
FACTORS = st.tuples(st.integers(1, 4), st.integers(1, 4))


@given(st.integers(1, 4000), st.integers(1, 4000), st.lists(FACTORS, min_size=1, max_size=4))
def test_stripes_cover_every_row_once_with_few_enough_lanes_for_32_bit_gradients(down, across, factors):
    layouts = [Layout(down * v, across * h, STEPS, h, v) for h, v in factors]
    cuts = stripe_rows(layouts)
    for index, layout in enumerate(layouts):
        assert [row for cut in cuts for row in range(layout.rows)[cut[index]]] == list(range(layout.rows))
    assert (
        max(lane_count(part.rows, part.cols) for cut in cuts for part in stripe_layouts(layouts, cut)) <= 1024
    )


def test_a_small_image_is_one_stripe_and_a_large_one_an_even_number():
    counts = [len(stripe_rows([Layout(rows, 512, STEPS)])) for rows in (256, 257, 513, 1025)]
    assert counts == [1, 2, 4, 6]
