from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from PIL import Image

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def testimages():
    return Path(__file__).parent.parent / "testimages"


@pytest.fixture(scope="session")
def photo(testimages):
    """A read-only `uint8[96, 128, 3]` part of a photograph."""
    with Image.open(testimages / "astronaut.png") as image:
        return np.asarray(image.crop((160, 70, 288, 166)))
