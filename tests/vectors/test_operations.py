"""Every version of the vector operations gives what numpy and constriction give."""

import os
import platform
import shutil
import subprocess
from pathlib import Path

import pytest

import dctcodec.vectors
from dctcodec.vectors.cpu import runs_avx2
from tests.vectors.expected import Script

HEADERS = Path(dctcodec.vectors.__file__).parent
ARM = platform.machine() in ("aarch64", "arm64")
AVX2 = ["cc", "-mavx2", "-mpopcnt"]
# How to compile each version, and what to run it with.
VERSIONS = {
    "plain": (["cc", "-DDCT_PLAIN"], []),
    "avx2": (AVX2, ["env", "DCTCODEC_NO_AVX512=1"]),
    "avx2, with avx-512 if there is any": (AVX2, []),
    "neon": (["cc"], []) if ARM else (["aarch64-linux-gnu-gcc", "-static"], ["qemu-aarch64"]),
}


@pytest.fixture(scope="module")
def script():
    return Script()


def built(compiler, source, folder):
    if not shutil.which(compiler[0]):
        pytest.skip(f"needs {compiler[0]}")
    options = ["-O2", "-Wall", "-Werror", "-DDCT_CHECKED", f"-I{HEADERS}"]
    subprocess.run([*compiler, *options, source, "-o", folder / "probe"], check=True)
    return folder / "probe"


@pytest.mark.parametrize("version", VERSIONS)
def test_each_operation_gives_its_definition_on_random_input(script, version, tmp_path):
    compiler, runner = VERSIONS[version]
    if (compiler is AVX2 and not runs_avx2()) or (runner and not shutil.which(runner[0])):
        pytest.skip("this machine cannot run it")
    probe = built(compiler, Path(__file__).with_name("probe.c"), tmp_path)
    lines = subprocess.run(
        [*runner, probe], input=script.given, capture_output=True, check=True
    ).stdout.decode()
    pairs = zip(lines.splitlines(), script.lines, strict=True)
    assert {wanted.split()[0] for line, wanted in pairs if line != wanted} == set()


def test_a_checked_build_stops_at_an_index_out_of_range(tmp_path):
    source = tmp_path / "past.c"
    source.write_text(
        '#include "vectors.h"\nVector all[9];\n'
        "int main(int count, char **words) { v_put(v_span(all, 2), count, v_splat(0)); return 0; }\n"
    )
    probe = built(["cc"], source, tmp_path)
    assert subprocess.run([probe], cwd=tmp_path).returncode == 0
    past = subprocess.run([probe, os.curdir], cwd=tmp_path, capture_output=True, text=True)
    assert past.returncode != 0
    assert "index < span.count" in past.stderr
