import errno
import os
import stat
import threading

import pytest

import dctcodec
from dctcodec.batch.storage import write_file
from tests.files import jpeg_file, put, tree


@pytest.fixture(params=["hard links", "no hard links"])
def _file_system(request, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EPERM, "Operation not permitted")

    if request.param == "no hard links":
        for name in ("link", "chmod", "chown"):
            monkeypatch.setattr(os, name, refuse)


@pytest.mark.usefixtures("_file_system")
def test_a_file_that_appeared_after_planning_is_not_replaced(tmp_path):
    path, like = str(tmp_path / "out"), str(put(tmp_path / "in", b""))
    write_file(path, b"first", like=like, overwrite=False)
    write_file(path, b"first", like=like, overwrite=False)
    with pytest.raises(FileExistsError):
        write_file(path, b"second", like=like, overwrite=False)
    assert tree(tmp_path) == {"in": b"", "out": b"first"}


def test_overwriting_replaces_a_link_and_not_what_it_points_to(tmp_path):
    (tmp_path / "out").symlink_to(put(tmp_path / "precious", b"old"))
    write_file(str(tmp_path / "out"), b"new", like=None, overwrite=True)
    assert tree(tmp_path) == {"precious": b"old", "out": b"new"}


def test_the_longest_name_can_be_written(tmp_path):
    write_file(str(tmp_path / ("n" * 255)), b"data", like=None, overwrite=False)
    assert tree(tmp_path) == {"n" * 255: b"data"}


def test_a_named_pipe_is_written_into_and_not_replaced(run):
    put("a.jpg", jpeg_file())
    os.mkfifo("pipe")
    received = []

    def listen():
        with open("pipe", "rb") as pipe:
            received.append(pipe.read())

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    run("encode", "a.jpg", "-f", "-o", "pipe")
    listener.join()
    assert dctcodec.unpack_jpeg(received[0]) == jpeg_file()
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)
