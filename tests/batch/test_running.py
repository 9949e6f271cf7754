import os

import pytest

from dctcodec.batch import running
from tests.files import put


@pytest.mark.parametrize(
    ("quota", "cores"), [(b"max 100000", 8), (b"250000 100000", 3), (b"9900000 100000", 8)]
)
def test_the_default_number_of_workers_follows_affinity_and_quota(tmp_path, monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(8)), raising=False)
    monkeypatch.setattr(running, "CPU_QUOTA_FILE", put(tmp_path / "cpu.max", quota))
    assert running.usable_cores() == cores
