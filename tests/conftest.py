import json
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from PIL import Image

import dctcodec
from dctcodec.cli import cli

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _subprocesses_import_the_package_under_test():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(dctcodec.__file__).parent.parent), prepend=os.pathsep)
        yield


@pytest.fixture(scope="session")
def testimages():
    return Path(__file__).parent.parent / "testimages"


@pytest.fixture(scope="session")
def photo(testimages):
    """A read-only `uint8[96, 128, 3]` part of a photograph."""
    with Image.open(testimages / "astronaut.png") as image:
        return np.asarray(image.crop((160, 70, 288, 166)))


@dataclass(frozen=True)
class Result:
    out: bytes
    err: str

    @property
    def records(self):
        """The output of `--json`, by input."""
        return {record["input"]: record for record in map(json.loads, self.out.splitlines())}


@pytest.fixture
def run(tmp_path, monkeypatch, capfdbinary):
    """Runs the command line in this process, in an empty current folder, and checks the exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as stop:
            cli.main([str(argument) for argument in arguments], "dctcodec")
        out, err = capfdbinary.readouterr()
        assert stop.value.code == status, err
        return Result(out, err.decode())

    return run
