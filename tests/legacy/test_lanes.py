from hypothesis import given
from hypothesis import strategies as st

from dctcodec.legacy.lanes import diagonal_at, diagonal_count, lane_count


@given(st.integers(1, 12), st.integers(1, 12))
def test_every_block_comes_once_and_after_its_neighbours(rows, cols):
    diagonals = [diagonal_at(index, rows, cols) for index in range(diagonal_count(rows, cols))]
    when = {}
    for index, diagonal in enumerate(diagonals):
        assert diagonal["count"] >= 0
        for row in range(diagonal["first_row"], diagonal["first_row"] + diagonal["count"]):
            assert when.setdefault((row, index - 2 * row), index) == index
    assert when.keys() == {(row, col) for row in range(rows) for col in range(cols)}
    for (row, col), index in when.items():
        around = [(row, col - 1), (row - 1, col - 1), (row - 1, col), (row - 1, col + 1)]
        assert all(when[place] < index for place in around if place in when)
    assert max(diagonal["count"] for diagonal in diagonals) == lane_count(rows, cols)
