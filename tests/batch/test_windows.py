"""The rules of Windows, imposed on this system."""

import errno
import os
import stat
from types import SimpleNamespace

import pytest

from dctcodec.batch import attributes, pool, running
from tests.files import jpeg_file, put, tree
from tests.libraries import snapshot


@pytest.fixture
def _windows(monkeypatch):
    """A read-only file can be neither removed nor replaced."""

    def guarded(function):
        def call(*paths, **options):
            if os.path.exists(paths[-1]) and not os.stat(paths[-1]).st_mode & stat.S_IWRITE:
                raise PermissionError(errno.EACCES, "Access is denied")
            return function(*paths, **options)

        return call

    monkeypatch.setattr(attributes, "WINDOWS", True)
    for name in ("unlink", "replace"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


@pytest.mark.usefixtures("_windows")
def test_a_read_only_source_is_packed_again_and_removed(run):
    put("a.jpg", jpeg_file()).chmod(0o444)
    for options in ([], ["-f"], ["--rm"]):
        run("encode", "a.jpg", *options)
    assert (tree().keys(), stat.S_IMODE(os.stat("a.jpg.dct").st_mode)) == ({"a.jpg.dct"}, 0o444)


@pytest.mark.usefixtures("_windows")
def test_a_read_only_source_goes_through_an_archive(run):
    put("lib/a.txt", b"a").chmod(0o444)
    expected = snapshot("lib")
    run("archive", "lib", "arc", "--rm")
    run("restore", "arc", "back")
    assert (tree("lib"), snapshot("back")) == ({}, expected)


@pytest.mark.usefixtures("_windows")
def test_no_more_workers_start_than_can_be_waited_for(monkeypatch):
    sizes = []

    def run_in_pool(jobs, size, cores):
        sizes.append(size)
        yield from ()

    monkeypatch.setattr(pool, "run_in_pool", run_in_pool)
    assert list(running.run_jobs(range(500), 128, None)) == []
    assert sizes == [61]


@pytest.mark.parametrize(("tag", "is_link"), [(0xA0000003, True), (0x9000001A, False), (0, False)])
def test_a_junction_is_a_link_but_a_cloud_folder_is_not(tag, is_link):
    assert attributes.is_link(SimpleNamespace(st_mode=stat.S_IFDIR, st_reparse_tag=tag)) is is_link
