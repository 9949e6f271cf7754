"""`archive --rm` is killed before each of its changes to the disk, or finds the disk full."""

import itertools
import os
import resource
import shutil
import signal
import sys
from pathlib import Path

import pytest

from dctcodec.archive import lists
from dctcodec.archive.names import REPLACED
from dctcodec.cli import cli
from tests.files import jpeg_file, put, shell, tree
from tests.libraries import FILM, snapshot

CHANGES = {"open", "os.link", "os.rename", "os.remove", "os.mkdir", "os.symlink", "os.utime"}
OLD = {"sub/a.jpg": jpeg_file(1), "sub/b.txt": b"old"}
NEW = {"sub/a.jpg": jpeg_file(2), "sub/b.txt": b"newer", "new/c.txt": b"c"}


def killed_at(step):
    """Run in a child, which dies just before that step. Returns whether it got so far."""
    if child := os.fork():
        return os.WIFSIGNALED(os.waitpid(child, 0)[1])
    steps = itertools.count()

    def count(event, arguments):
        writes = event in CHANGES and (event != "open" or arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if writes and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        sys.addaudithook(count)
        cli.main(["archive", "lib", "arc", "--rm", "--quiet", "--model", "paper"], "dctcodec")
    finally:
        os._exit(0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_step_loses_nothing_and_the_next_run_finishes(run, monkeypatch):
    def in_this_process(jobs, size, cores):
        return ((job, job.perform(1)) for job in jobs)

    monkeypatch.setattr("dctcodec.batch.pool.run_in_pool", in_this_process)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    for name, data in OLD.items():
        put(f"lib0/{name}", data)
    run("archive", "lib0", "arc0", "--rm")
    for name, data in NEW.items():
        put(f"lib0/{name}", data)
    os.symlink("sub/a.jpg", "lib0/link")
    expected = snapshot("lib0")
    for step in itertools.count():
        for name in ("lib", "arc", "back", "old"):
            shutil.rmtree(name, ignore_errors=True)
        for name in ("lib", "arc"):
            shutil.copytree(f"{name}0", name, symlinks=True)
        if not killed_at(step):
            break
        run("verify", "-r", "arc")
        run("archive", "lib", "arc", "--rm", "--model", "paper")
        run("restore", "arc", "back")
        assert snapshot("back") == expected, step
        assert tree("lib") == {}
        for earlier in filter(os.listdir, Path("arc", REPLACED).iterdir()):
            run("restore", earlier, "old")
        assert tree("old") == OLD, step
    assert step > 25


def test_a_full_disk_keeps_what_did_not_fit_and_the_next_run_finishes(run, library):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    result = shell("archive", "lib", "arc", "--rm", preexec_fn=small_disk)
    assert result.returncode == 1
    assert b"Traceback" not in result.stderr
    assert Path("lib/2024/May/film.mov").read_bytes() == FILM
    assert lists.FolderList("arc").damaged_lines == 0
    run("archive", "lib", "arc", "--rm")
    run("restore", "arc", "back")
    assert snapshot("back") == library
    assert not os.path.exists(f"arc/{REPLACED}")
