import json
import os
import signal
import subprocess

import pytest

import dctcodec
from dctcodec.batch.cluster import TASKS_PER_THREAD
from tests.files import COMMAND, jpeg_file, put, tree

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
