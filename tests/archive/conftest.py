import pytest

from tests.libraries import make_library


@pytest.fixture
def library(run):
    """The snapshot of a mixed library in `lib`."""
    return make_library("lib")


@pytest.fixture
def archived(run, library):
    """The same, once it is archived in `arc`."""
    run("archive", "lib", "arc", "--model", "paper")
    return library
