"""Compile the hot loops.

Every module that says `import cython` is compiled. On x86-64, those of the packages in
`AVX2_PACKAGES` are compiled a second time, from the same C, for `dctcodec.native` to choose from.

With `DCTCODEC_CHECKED=1` in the environment, every index is checked, at about half the speed.
A build for musl, as on Alpine, leaves out the dependencies that cannot be installed there.
"""

import os
import re
import shutil
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Distribution, Extension, setup

AVX2_PACKAGES = ("entropy", "jpeg", "legacy", "lossless", "models", "pixels", "training")
MEMORYVIEW_SUPPORT = "dctcodec._memoryviews"
CHECKED = os.environ.get("DCTCODEC_CHECKED") == "1"
GENERATED = Path("build", "cython-checked" if CHECKED else "cython")
HEADERS = Path("dctcodec", "vectors")

MUSL = "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or "")
WITHOUT_MUSL_WHEELS = ("constriction", "imagecodecs", "lepton-jpeg-python")

MSVC = sys.platform == "win32"
X86_64 = sysconfig.get_platform().endswith(("x86_64", "amd64"))
# Without contraction, float loops round alike on every processor.
FLAGS = ["/O2"] if MSVC else ["-O3", "-g0", "-ffp-contract=off"]
AVX2_FLAGS = ["/arch:AVX2"] if MSVC else ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]


class MuslDistribution(Distribution):
    """An environment marker cannot tell musl from glibc, so pyproject.toml cannot say this."""

    def parse_config_files(self, *arguments: object, **keywords: object) -> None:
        super().parse_config_files(*arguments, **keywords)
        for requirements in (self.install_requires, *self.extras_require.values()):
            requirements[:] = [each for each in requirements if not each.startswith(WITHOUT_MUSL_WHEELS)]


def extension(name: str, source: Path, flags: list[str]) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[HEADERS.as_posix()],
        depends=[header.as_posix() for header in sorted(HEADERS.glob("*.h"))],
        define_macros=[("DCT_CHECKED", "1")] if CHECKED else [],
        extra_compile_args=flags,
    )


def compiled_modules() -> list[Extension]:
    return [
        extension(".".join(path.with_suffix("").parts), path, FLAGS)
        for path in sorted(Path("dctcodec").rglob("*.py"))
        if re.search(r"^import cython$", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def avx2_twin(baseline: Extension) -> Extension:
    package, _, name = baseline.name.rpartition(".")
    source = Path(baseline.sources[0])
    # A name of its own, so that the two builds don't share an object file.
    twin = shutil.copy2(source, source.with_suffix(".avx2.c"))
    Path(*package.split("."), "_avx2").mkdir(exist_ok=True)
    return extension(f"{package}._avx2.{name}", Path(twin), FLAGS + AVX2_FLAGS)


GENERATED.mkdir(parents=True, exist_ok=True)
support = extension(MEMORYVIEW_SUPPORT, GENERATED / "_memoryviews.c", FLAGS)
extensions = cythonize(
    [support, *compiled_modules()],
    build_dir=str(GENERATED),
    shared_utility_qualified_name=MEMORYVIEW_SUPPORT,
    compiler_directives={
        "language_level": 3,
        # Without binding, a method call from one compiled module to another is cheaper.
        "binding": False,
        "boundscheck": CHECKED,
        "initializedcheck": CHECKED,
        "wraparound": False,
        "auto_pickle": False,
    },
)
if X86_64:
    extensions += [avx2_twin(e) for e in extensions if e.name.split(".")[1] in AVX2_PACKAGES]

setup(
    distclass=MuslDistribution if MUSL else Distribution,
    ext_modules=extensions,
    options={"build_ext": {"parallel": os.cpu_count()}},
)
