"""The same bytes and pixels, whatever the processor and the BLAS."""

import os
import platform
import subprocess
import sys

import pytest

from dctcodec.native import uses_avx2

PROGRAM = """
import hashlib, sys, dctcodec, dctcodec.models.learned
from PIL import Image
image, digest = Image.open(sys.argv[1]).crop((160, 70, 300, 170)), hashlib.sha256()
for model, tune in (("paper", "jpeg"), ("fast", "jpeg"), ("standard", "visual"), ("max", "psnr")):
    data = dctcodec.encode(image, model=model, tune=tune)
    digest.update(data + dctcodec.decode(data).tobytes())
print(digest.hexdigest(), "_avx2" in dctcodec.models.learned.__file__)
"""


@pytest.fixture(scope="module")
def outcome(testimages):
    def outcome(**variables):
        command = [sys.executable, "-P", "-c", PROGRAM, testimages / "astronaut.png"]
        return subprocess.run(
            command, env=os.environ | variables, capture_output=True, check=True
        ).stdout.split()

    return outcome


@pytest.fixture(scope="module")
def usual(outcome):
    return outcome(OPENBLAS_NUM_THREADS="1")


@pytest.mark.parametrize("variables", [{"OPENBLAS_NUM_THREADS": "4"}, {"OPENBLAS_CORETYPE": "Nehalem"}])
def test_blas_changes_nothing(outcome, usual, variables):
    assert outcome(**variables) == usual


def test_avx_512_changes_nothing(outcome, usual):
    assert outcome(DCTCODEC_NO_AVX512="1") == usual


@pytest.mark.skipif(
    platform.machine() not in ("x86_64", "AMD64") or not uses_avx2(), reason="no AVX2 build runs"
)
def test_the_baseline_build_agrees_with_the_avx2_build(outcome, usual):
    assert (usual[1], outcome(DCTCODEC_BASELINE="1")) == (b"True", [usual[0], b"False"])
