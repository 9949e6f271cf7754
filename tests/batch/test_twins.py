"""Names that differ only by case or Unicode form, on a disk that merges them and on one that does not."""

import os

import pytest

from tests.files import jpeg_file, put, tree
from tests.libraries import snapshot
from tests.mounts import merging_disk, needs_fuse

TWINS = [("IMG_1.JPG", "IMG_1.jpg"), ("cafe\u0301.jpg", "caf\xe9.jpg"), ("May/a.jpg", "may/a.jpg")]


@pytest.fixture(params=TWINS, ids=["case", "form", "folder"])
def twins(run, request):
    files = {name: jpeg_file(seed) for seed, name in enumerate(request.param)}
    for name, data in files.items():
        put(f"in/{name}", data)
    return files


@pytest.fixture
def disk(run):
    with merging_disk("disk"):
        yield


def test_a_disk_that_tells_them_apart_takes_both(run, twins):
    run("encode", "-r", "in", "-o", "out", "-f")
    run("archive", "in", "arc")
    run("restore", "arc", "back")
    assert tree("out").keys() == {f"{name}.dct" for name in twins}
    assert snapshot("back") == snapshot("in")


@needs_fuse
@pytest.mark.usefixtures("disk")
class TestMergingDisk:
    def test_encode_and_decode_refuse_before_any_work(self, run, twins):
        run("encode", "-r", "in", "-o", "packed")
        for arguments in ("encode in", "encode in -f", "encode in --skip-existing --rm", "decode packed -f"):
            assert "would share the output" in run(*arguments.split(), "-ro", "disk/out", status=2).err
        assert (os.listdir("disk"), tree("in")) == ([], twins)

    def test_archive_keeps_the_second_in_the_library_run_after_run(self, run, twins):
        first, second = twins.items()
        for _ in range(2):
            assert "cannot tell this name from" in run("archive", "in", "disk/arc", "--rm", status=1).err
            assert tree("in") == dict([second])
        run("restore", "disk/arc", "back")
        assert tree("back") == dict([first])

    def test_restore_fails_the_second(self, run, twins):
        run("archive", "in", "arc")
        assert "cannot tell this name from" in run("restore", "arc", "disk/back", status=1).err
        assert tree("disk/back").items() < twins.items()

    def test_a_link_fails_alone_where_there_are_none(self, run):
        os.symlink("a.txt", put("in/a.txt", b"a").with_name("link"))
        message = run("archive", "in", "disk/arc", status=1).err
        assert "in/link: disk/arc/link: cannot make a link there" in message
        assert "1 copied, 1 failed" in message

    def test_times_and_modes_survive_a_disk_that_keeps_neither(self, run):
        put("in/sub/a.jpg", jpeg_file()).chmod(0o600)
        put("in/b.txt", b"b")
        run("archive", "in", "disk/arc")
        assert "2 skipped: unchanged" in run("archive", "in", "disk/arc").err
        run("restore", "disk/arc", "back")
        assert snapshot("back") == snapshot("in")
