"""Ctrl-C, kills, dead workers and a full disk, with real processes and signals."""

import os
import resource
import signal
import subprocess
import sys
import time

import pytest

import dctcodec
from dctcodec.batch.outcome import Status
from dctcodec.batch.planning import make_worklist
from dctcodec.batch.running import run_jobs
from dctcodec.batch.storage import is_temporary
from dctcodec.batch.tasks import Intent, Product
from tests.files import COMMAND, jpeg_file, put, shell, tree

ORIGINALS = {f"{seed:03}.jpg": jpeg_file(seed) for seed in range(60)}
PACK = ["encode", "-r", ".", "--rm", "--model", "paper"]


@pytest.fixture
def folder(tmp_path):
    for name, data in ORIGINALS.items():
        put(tmp_path / name, data)
    return tmp_path


def assert_nothing_is_lost(folder):
    files = tree(folder)
    for name, original in ORIGINALS.items():
        copies = [files[name]] if name in files else []
        copies += [dctcodec.unpack_jpeg(files[f"{name}.dct"])] if f"{name}.dct" in files else []
        assert set(copies) == {original}


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.killpg, signal.SIGHUP, 129),
        (os.kill, signal.SIGKILL, -9),
        (os.killpg, signal.SIGKILL, -9),
    ],
    ids=["Ctrl-C", "terminate", "hang up", "kill the parent", "kill all"],
)
def test_a_signal_loses_nothing_and_leaves_no_worker(folder, send, number, status):
    process = subprocess.Popen(
        [*COMMAND, *PACK, "-j", "2"],
        cwd=folder,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: [signal.signal(each, signal.SIG_DFL) for each in (signal.SIGINT, signal.SIGHUP)],
    )
    while (folder / "002.jpg").exists() and process.poll() is None:
        time.sleep(0.001)
    send(process.pid, number)
    _, messages = process.communicate(timeout=60)  # returns once the workers have closed standard error too
    assert process.returncode == status
    assert b"Traceback" not in messages
    assert_nothing_is_lost(folder)
    if number != signal.SIGKILL:
        assert b"not done" in messages
        assert (b"interrupted; to go on, run it again with --skip-existing" in messages) == (status == 130)
        assert not any(map(is_temporary, tree(folder)))


def test_a_second_signal_does_not_keep_a_worker_from_clearing_up(folder):
    code = """if True:
        import multiprocessing, os, signal, dctcodec.cli
        multiprocessing.set_start_method("fork")
        def after(numbers, function):
            def signalled(argument):
                if multiprocessing.parent_process():
                    for number in numbers:
                        os.kill(os.getpid(), number)
                return function(argument)
            return signalled
        os.fsync = after([signal.SIGTERM], os.fsync)
        os.unlink = after([signal.SIGHUP, signal.SIGTERM], os.unlink)
        dctcodec.cli.main()
    """
    command = [sys.executable, "-c", code, "encode", "000.jpg", "001.jpg", "-j", "2", "--model", "paper"]
    assert subprocess.run(command, cwd=folder, capture_output=True).returncode == 1
    assert tree(folder) == ORIGINALS


def test_a_kill_in_the_middle_of_a_write_leaves_no_final_name_and_the_next_run_finishes(tmp_path):
    put(tmp_path / "a.jpg", jpeg_file())
    code = "import os, dctcodec.cli; os.fsync = lambda _: os.kill(os.getpid(), 9); dctcodec.cli.main()"
    assert subprocess.run([sys.executable, "-c", code, *PACK], cwd=tmp_path).returncode == -9
    assert [name for name in tree(tmp_path) if not is_temporary(name)] == ["a.jpg"]
    shell(*PACK, "--skip-existing", cwd=tmp_path, check=True)
    assert [name for name in tree(tmp_path) if not is_temporary(name)] == ["a.jpg.dct"]


def test_a_disk_that_is_full_leaves_everything_as_it_was(folder):
    result = shell(
        *PACK, cwd=folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
    )
    assert result.returncode == 1
    assert b"60 failed" in result.stderr
    assert tree(folder) == ORIGINALS


class Treacherous:
    def inspect(self, source, output):
        return Intent()

    def perform(self, data, intent, workers):
        if data == b"crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if data == b"bug":
            raise KeyError("oops")
        return Product(Status.VERIFIED)


@pytest.mark.parametrize("cores", [1, 3])
def test_a_dead_worker_or_a_bug_fails_its_file_alone(tmp_path, cores):
    for index, data in enumerate([b"crash", b"", b"crash", b"bug", b"", b"", b"crash"]):
        put(tmp_path / str(index), data)
    jobs = make_worklist(Treacherous(), (str(tmp_path),), True, None).jobs
    reasons = {int(job.source.path[-1]): outcome.reason for job, outcome in run_jobs(jobs, cores, None)}
    assert [index for index in range(7) if not reasons[index]] == [1, 4, 5]
    assert all("worker process died (killed" in reasons[index] for index in (0, 2, 6))
    assert reasons[3] == "unexpected KeyError: 'oops'"
