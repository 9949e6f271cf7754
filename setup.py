"""Compile the hot loops.

Every module that says `import cython` is compiled. On x86-64, those of the packages in
`AVX2_PACKAGES` are compiled a second time, from the same C, for `dctcodec.native` to choose from.
"""

import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

AVX2_PACKAGES = ("models", "pixels")
MEMORYVIEW_SUPPORT = "dctcodec._memoryviews"
GENERATED = Path("build", "cython")

MSVC = sys.platform == "win32"
X86_64 = sysconfig.get_platform().endswith(("x86_64", "amd64"))
# Without contraction, float loops round alike on every processor.
FLAGS = ["/O2"] if MSVC else ["-O3", "-g0", "-ffp-contract=off"]
AVX2_FLAGS = ["/arch:AVX2"] if MSVC else ["-mavx2"]


def compiled_modules() -> list[Extension]:
    return [
        Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
        for path in sorted(Path("dctcodec").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def avx2_twin(baseline: Extension) -> Extension:
    package, _, name = baseline.name.rpartition(".")
    source = Path(baseline.sources[0])
    # A name of its own, so that the two builds don't share an object file.
    twin = shutil.copy2(source, source.with_suffix(".avx2.c"))
    Path(*package.split("."), "_avx2").mkdir(exist_ok=True)
    return Extension(f"{package}._avx2.{name}", [str(twin)], extra_compile_args=FLAGS + AVX2_FLAGS)


GENERATED.mkdir(parents=True, exist_ok=True)
support = Extension(MEMORYVIEW_SUPPORT, [str(GENERATED / "_memoryviews.c")], extra_compile_args=FLAGS)
extensions = cythonize(
    [support, *compiled_modules()],
    build_dir=str(GENERATED),
    shared_utility_qualified_name=MEMORYVIEW_SUPPORT,
    # Without binding, a method call from one compiled module to another is cheaper.
    compiler_directives={"language_level": 3, "binding": False},
)
if X86_64:
    extensions += [avx2_twin(e) for e in extensions if e.name.split(".")[1] in AVX2_PACKAGES]

setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
