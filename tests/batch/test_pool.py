import subprocess
import sys

ABANDONED = """
from dctcodec.batch.pool import _Worker
worker = _Worker(1)
raise SystemExit(3)
"""


def test_a_program_that_ends_without_stopping_its_workers_does_not_wait_for_them():
    assert subprocess.run([sys.executable, "-c", ABANDONED], timeout=120).returncode == 3
