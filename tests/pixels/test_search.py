import math

import pytest

from dctcodec.pixels.search import Trial, search


def run(excess, slack):
    tried = []

    def attempt(quality):
        tried.append(quality)
        return Trial(quality, excess(quality), None)

    return search(attempt, slack), tried


@pytest.mark.parametrize("root", [1.5, 20, 74, 93, 99.5])
@pytest.mark.parametrize("slack", [0.05, -0.05])
def test_a_smooth_curve_takes_few_trials(root, slack):
    best, tried = run(lambda quality: 4 * math.log((105 - root) / (105 - quality)), slack)
    assert 0 <= best.excess / slack <= 1
    assert len(tried) <= 8


@pytest.mark.parametrize(("slack", "side"), [(0.05, 1), (-0.05, -1)])
def test_a_target_inside_a_jump_is_met_from_its_allowed_side(slack, side):
    best, _ = run(lambda quality: (quality - 40) / 10 + (1 if quality > 40 else -1), slack)
    assert best.excess == pytest.approx(side, abs=0.02)


@pytest.mark.parametrize(("offset", "end"), [(-50, 100), (50, 1), (math.inf, 1)])
def test_a_target_out_of_reach_gives_the_nearest_end(offset, end):
    best, _ = run(lambda quality: quality / 10 + offset, 0.05)
    assert best.quality == end
