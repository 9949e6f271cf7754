"""What an installer is asked for on each platform."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]


def required(system, machine, python):
    place = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    listed = map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["bench"])
    return {each.name for each in listed if not each.marker or each.marker.evaluate(place)}


@pytest.mark.parametrize(
    ("system", "machine", "python", "with_wheels"),
    [
        ("linux", "x86_64", "3.11", {"constriction", "lepton-jpeg-python"}),
        ("linux", "x86_64", "3.14", {"constriction", "lepton-jpeg-python"}),
        ("linux", "x86_64", "3.15", set()),
        ("linux", "aarch64", "3.11", set()),
        ("linux", "armv7l", "3.11", set()),
        ("darwin", "arm64", "3.13", {"constriction", "lepton-jpeg-python"}),
        ("darwin", "x86_64", "3.13", {"constriction"}),
        ("win32", "AMD64", "3.12", {"constriction", "lepton-jpeg-python"}),
        ("win32", "ARM64", "3.12", set()),
        ("freebsd14", "amd64", "3.11", set()),
    ],
)
def test_packages_without_a_source_form_are_required_just_where_they_have_wheels(
    system, machine, python, with_wheels
):
    assert required(system, machine, python) & {"constriction", "lepton-jpeg-python"} == with_wheels
