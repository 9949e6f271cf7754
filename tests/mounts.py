"""Real FUSE mounts for tests. Run as a program, this serves a folder as a disk that ignores case and form."""

import os
import shutil
import subprocess
import sys
import unicodedata
from contextlib import contextmanager
from ctypes.util import find_library
from importlib.util import find_spec

import pytest

needs_fuse = pytest.mark.skipif(
    not (
        find_spec("mfusepy")
        and find_library("fuse3")
        and shutil.which("fusermount3")
        and os.access("/dev/fuse", os.R_OK | os.W_OK)
    ),
    reason="needs mfusepy, the package fuse3 and /dev/fuse",
)


@contextmanager
def serving(command, folder):
    """Runs a program that says "mounted" on standard error when it is. Leaves nothing mounted."""
    folder = os.path.abspath(folder)
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE, text=True) as process:
        try:
            line = process.stderr.readline()
            if "not permitted" in line:
                pytest.skip(f"this machine does not allow mounting: {line}")
            assert "mounted" in line
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()
                subprocess.run(["fusermount3", "-uz", folder], capture_output=True)


@contextmanager
def merging_disk(folder):
    backing = f"{os.path.abspath(folder)}.backing"
    for each in (folder, backing):
        os.mkdir(each)
    with serving([sys.executable, __file__, backing, folder], folder):
        yield


class MergingDisk:
    """Like APFS, it keeps a name as it was first given. Like exFAT, it has no links."""

    use_ns = True

    def __init__(self, backing):
        self.backing = backing

    def real(self, path):
        def fold(name):
            return unicodedata.normalize("NFD", name).lower()

        real = self.backing
        for part in filter(None, path.split("/")):
            real = os.path.join(real, next((n for n in os.listdir(real) if fold(n) == fold(part)), part))
        return real

    def init(self, path):
        print("mounted", file=sys.stderr, flush=True)

    def getattr(self, path, descriptor=None):
        status = os.lstat(self.real(path))
        names = ("st_mode", "st_nlink", "st_size", "st_uid", "st_gid", "st_ino")
        return {"st_mtime": status.st_mtime_ns, **{name: getattr(status, name) for name in names}}

    def readdir(self, path, descriptor):
        return [(name, self.getattr(f"{path}/{name}"), 0) for name in os.listdir(self.real(path))]

    def mkdir(self, path, mode):
        os.mkdir(self.real(path), mode)

    def rmdir(self, path):
        os.rmdir(self.real(path))

    def unlink(self, path):
        os.unlink(self.real(path))

    def rename(self, old, new):
        os.rename(self.real(old), self.real(new))

    def utimens(self, path, times):
        """In steps of two seconds, as on FAT."""
        os.utime(self.real(path), ns=tuple(time - time % 2_000_000_000 for time in times))

    def create(self, path, mode, flags):
        return os.open(self.real(path), flags, 0o777)

    def open(self, path, flags):
        return os.open(self.real(path), flags)

    def read(self, path, size, offset, descriptor):
        return os.pread(descriptor, size, offset)

    def write(self, path, data, offset, descriptor):
        return os.pwrite(descriptor, data, offset)

    def release(self, path, descriptor):
        os.close(descriptor)


if __name__ == "__main__":
    os.environ["FUSE_LIBRARY_NAME"] = "fuse3"
    import mfusepy

    uncached = {"entry_timeout": 0, "attr_timeout": 0}
    mfusepy.FUSE(
        MergingDisk(sys.argv[1]), sys.argv[2], foreground=True, nothreads=True, use_ino=True, **uncached
    )
