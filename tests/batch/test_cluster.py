import json
import logging
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import dctcodec
from dctcodec.batch.cluster import TASKS_PER_THREAD
from dctcodec.batch.running import run_jobs
from dctcodec.batch.sources import InputFile
from tests.batch.jobs import Sleepy
from tests.files import COMMAND, jpeg_file, put, tree
from tests.libraries import make_library, snapshot

distributed = pytest.importorskip("distributed")


class CountTasks(distributed.SchedulerPlugin):
    """The most tasks that waited or ran at one time."""

    most = 0

    async def start(self, scheduler):
        self.tasks = scheduler.tasks

    def transition(self, *arguments, **options):
        self.most = max(self.most, sum(task.state != "memory" for task in self.tasks.values()))


def test_a_run_on_a_cluster_survives_a_killed_worker(tmp_path):
    originals = {f"{seed}.jpg": jpeg_file(seed) for seed in range(60)}
    for name, data in {**originals, "bad.jpg": b"no image"}.items():
        put(tmp_path / "in" / name, data)
    counter = CountTasks()
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "plugins": [counter]},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())
        arguments = [
            "encode",
            "-r",
            "in",
            "-o",
            "out",
            "--rm",
            "--json",
            "--scheduler",
            cluster.scheduler_address,
        ]
        with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stdout=subprocess.PIPE) as process:
            lines = [process.stdout.readline() for _ in range(5)]
            os.kill(victim, signal.SIGKILL)
            lines += process.stdout
    statuses = {record["input"]: record["status"] for record in map(json.loads, lines)}
    assert statuses == {"in/bad.jpg": "failed"} | {f"in/{name}": "packed" for name in originals}
    assert tree(tmp_path / "in") == {"bad.jpg": b"no image"}
    packed = tree(tmp_path / "out")
    assert {name: dctcodec.unpack_jpeg(packed[f"{name}.dct"]) for name in originals} == originals
    assert 1 < counter.most <= 2 * 2 * TASKS_PER_THREAD  # finished tasks take a moment to be forgotten


@contextmanager
def running(*command, **options):
    process = subprocess.Popen([sys.executable, *map(str, command)], stderr=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


@pytest.fixture(scope="module")
def scheduler():
    """The address of one that cannot import dctcodec, and gives up on a task at its first dead worker."""
    code = """
import asyncio, sys, distributed
sys.modules["dctcodec"] = sys.modules["tests"] = None
async def main():
    local = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(dashboard=False, allowed_failures=0, **local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
    with running("-c", code, stdout=subprocess.PIPE, text=True) as process, process.stdout:
        yield process.stdout.readline().strip()


@pytest.fixture
def worker(scheduler):
    """With two threads, and a nanny that starts it again."""
    options = ["--nthreads", 2, "--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    with running("-m", "dask", "worker", scheduler, *options):
        yield


@pytest.fixture(autouse=True)
def _logging_comes_back():
    yield
    logging.disable(logging.NOTSET)


def test_a_cluster_without_workers_is_given_up_with_a_message(run, scheduler, monkeypatch):
    monkeypatch.setattr("dctcodec.batch.cluster.WAIT_FOR_WORKERS_SECONDS", 0.2)
    put("lib/a.jpg", jpeg_file())
    message = run("archive", "lib", "arc", "--rm", "--scheduler", scheduler, status=1).err
    assert message.endswith("has had no workers for two minutes; to go on, run the same command again\n")
    assert tree("lib") == {"a.jpg": jpeg_file()}


@pytest.mark.usefixtures("worker")
def test_a_library_goes_there_and_back_through_a_scheduler_without_dctcodec(run, scheduler):
    expected = make_library("lib")
    run("archive", "lib", "arc", "--rm", "--model", "paper", "--scheduler", scheduler)
    run("verify", "-r", "arc", "--scheduler", scheduler)
    run("restore", "arc", "back", "--scheduler", scheduler)
    assert snapshot("back") == expected


@pytest.mark.usefixtures("worker")
def test_a_file_that_only_shared_a_dying_worker_is_tried_again_alone(scheduler):
    jobs = [Sleepy(InputFile(name, 0, (0, 0)), None) for name in ("innocent", "killer", "later")]
    outcomes = {job.source.path: outcome for job, outcome in run_jobs(jobs, 1, scheduler)}
    assert [name for name, outcome in outcomes.items() if outcome.status == "failed"] == ["killer"]
    assert len(outcomes) == 3
    assert "one worker after another died" in outcomes["killer"].reason
