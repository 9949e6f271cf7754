import pytest
from hypothesis import given, settings

from dctcodec.container import MODEL_IDS
from dctcodec.entropy import encode_coefficients, stripes
from tests.planes import MODELS, any_planes, assert_same_values, layouts_of, photo_planes, resaved_planes
from tests.reference.coefficients import decode_coefficients


def assert_reference_decodes(planes, model, **options):
    data = encode_coefficients(planes, model)
    assert_same_values(decode_coefficients(data, layouts_of(planes), MODEL_IDS[model], **options), planes)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("subsampling", ["444", "422", "420"])
def test_the_numpy_model_reads_what_the_compiled_one_wrote(photo, model, subsampling):
    assert_reference_decodes(photo_planes(photo[:40, :56], 90, subsampling), model)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15)
@given(planes=any_planes(largest=3))
def test_64_bit_arithmetic_agrees_with_the_compiled_loops_at_the_extremes(planes, model):
    assert_reference_decodes(planes, model)


def test_a_stripe_on_lattices_decodes_as_specified(photo):
    planes = resaved_planes(photo)
    assert encode_coefficients(planes, "paper")[0] == 1
    assert_reference_decodes(planes, "paper")


def test_both_cut_the_same_stripes(photo, monkeypatch):
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", 20)
    assert_reference_decodes(photo_planes(photo[:72, :32]), "standard", stripe_blocks=20)
