"""A job that a Dask worker can import."""

import os
import signal
import time

from dctcodec.batch.job import Job
from dctcodec.batch.outcome import Outcome, Status


class Sleepy(Job):
    """Slow enough to be still running when the one called "killer" kills their process."""

    def perform(self, workers):
        if self.source.path.endswith("killer"):
            time.sleep(0.1)
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.4)
        return Outcome(self.source.path, Status.VERIFIED)
