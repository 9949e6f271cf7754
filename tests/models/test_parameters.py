from dataclasses import replace

import numpy as np
import pytest
from dctcodec.models.parameters import VALUE_LIMIT, Layer, shipped_weights


@pytest.mark.parametrize("model", ["standard", "max"])
def test_no_input_can_overflow_a_learned_model(model):
    weights = shipped_weights(model)
    assert weights.luma.fits_integers()
    assert weights.chroma.fits_integers()


def test_weights_that_could_overflow_are_found_out():
    network = shipped_weights("standard").luma
    huge = Layer.linear(np.full_like(network.linear.weights, 2000))
    assert not replace(network, linear=huge).fits_integers()
    assert not replace(network, update=np.full_like(network.update, 2500)).fits_integers()


def test_the_paper_model_has_non_negative_causal_widths_that_cannot_overflow():
    weights = shipped_weights("paper")
    assert min(weights.width.min(), weights.intercept.min()) >= 0
    assert not np.triu(weights.width[..., 16:]).any()
    assert (weights.width.sum(axis=2) * VALUE_LIMIT + weights.intercept).max() < 2**31
    assert Layer.linear(weights.centre).largest_sum(VALUE_LIMIT) < 2**31
