import numpy as np
import pytest
from scipy.optimize import nnls

from dctcodec.analysis.regression import Moments

WEIGHTS = np.array([[2, 0], [-1, 0.5], [0, 3]])


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(3)
    inputs = random.normal(1, 1, (20_000, 3))
    return inputs, [5, 1] + inputs @ WEIGHTS + random.normal(0, 0.1, (20_000, 2))


def test_least_squares_over_added_moments_finds_the_weights(samples):
    inputs, targets = samples
    model = (Moments.of(inputs[:100], targets[:100]) + Moments.of(inputs[100:], targets[100:])).regress()
    assert model.weights == pytest.approx(WEIGHTS, abs=0.01)
    assert model.intercept == pytest.approx([5, 1], abs=0.01)


def test_an_input_that_is_not_allowed_gets_no_weight(samples):
    allowed = np.array([[True, True], [True, True], [True, False]])
    model = Moments.of(*samples).regress(allowed)
    assert model.weights[2, 1] == 0
    assert model.intercept[1] == pytest.approx(1 + 3, abs=0.1)


def test_non_negative_weights_are_those_of_a_direct_solution(samples):
    inputs, targets = samples
    model = Moments.of(inputs, targets).regress(non_negative=True)
    direct, _ = nnls(np.column_stack([np.ones(len(inputs)), inputs]), targets[:, 0])
    assert [model.intercept[0], *model.weights[:, 0]] == pytest.approx(direct, abs=1e-4)
    assert model.weights[1, 0] == 0


def test_repeated_and_constant_inputs_still_predict(samples):
    inputs, targets = samples
    redundant = np.column_stack([inputs, inputs[:, 0], np.zeros(len(inputs))])
    assert np.std(Moments.of(redundant, targets).regress()(redundant) - targets) == pytest.approx(
        0.1, rel=0.05
    )


def test_canonical_correlation_finds_a_planted_direction_and_its_strength():
    random = np.random.default_rng(4)
    inputs, noise = random.normal(size=(2, 40_000, 3))
    direction = np.array([0.8, 0, -0.6])
    targets = np.column_stack([inputs @ direction + 0.75 * noise[:, 0], noise[:, 1]]) @ [[1, 2], [3, -1]]
    moments = Moments.of(inputs + 7, targets)
    canonical = moments.canonical()
    assert canonical.correlations == pytest.approx([0.8, 0], abs=0.02)
    assert canonical.directions[:, 0] == pytest.approx(direction, abs=0.02)
    one_feature = moments.regress_through(canonical.directions[:, :1])
    assert one_feature.weights == pytest.approx(np.outer(direction, [1, 2]), abs=0.05)
