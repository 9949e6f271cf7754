import numpy as np
import pytest

from dctcodec.bench import Curve, bjontegaard_rate, psnr, ssimulacra2

SCORES = np.array([28, 31.5, 34, 37, 41])
ANCHOR = Curve(np.exp(SCORES / 5), SCORES)


def test_psnr_is_over_all_channels_and_finite_for_a_copy():
    black = np.zeros((4, 4, 3), np.uint8)
    red = black + np.array([255, 0, 0], np.uint8)
    assert psnr(black, red) == psnr(red, black) == pytest.approx(10 * np.log10(3))
    assert psnr(red, red) == 100


def test_ssimulacra2_falls_from_100_as_damage_grows(photo):
    scores = [ssimulacra2(photo, photo // step * step) for step in (1, 4, 32)]
    assert 100 == scores[0] > scores[1] > scores[2]


def test_the_bjontegaard_rate_is_the_mean_log_ratio_over_the_span():
    scores = np.array([40, 30, 35])
    rate = bjontegaard_rate(Curve(np.exp(scores / 5 - (scores - 30) / 50), scores), ANCHOR, (31, 39))
    assert rate.change == pytest.approx(np.expm1(-0.1))
    assert rate.span == (31, 39)


def test_curves_are_never_extrapolated():
    short = Curve(0.8 * ANCHOR.rates[2:], SCORES[2:])
    rate = bjontegaard_rate(short, ANCHOR, (31, 39))
    assert (rate.change, rate.span) == (pytest.approx(-0.2), (34, 39))
    assert bjontegaard_rate(short, ANCHOR, (20, 33)) is None
    assert bjontegaard_rate(Curve([1], [35]), ANCHOR, (31, 39)) is None


def test_points_that_cost_more_and_score_no_better_are_left_out():
    assert Curve([3, 1, 2, 4, 1], [35, 30, 35, 34, 29]).frontier() == Curve([1, 2], [30, 35])
