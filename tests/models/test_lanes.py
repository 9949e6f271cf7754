from hypothesis import given
from hypothesis import strategies as st

from dctcodec.models.units import diagonals, lane_count


@given(st.integers(1, 12), st.integers(1, 12))
def test_every_block_comes_once_and_after_its_neighbours(rows, cols):
    when = {}
    for diagonal in diagonals(rows, cols):
        for row in range(diagonal.first_row, diagonal.first_row + diagonal.count):
            assert when.setdefault((row, diagonal.index - 2 * row), diagonal) is diagonal
    assert when.keys() == {(row, col) for row in range(rows) for col in range(cols)}
    for (row, col), diagonal in when.items():
        around = [(row, col - 1), (row - 1, col - 1), (row - 1, col), (row - 1, col + 1)]
        assert all(when[place].index < diagonal.index for place in around if place in when)
    assert max(diagonal.count for diagonal in when.values()) == lane_count(rows, cols)
