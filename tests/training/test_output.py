"""The builders give the shipped tables, and no command writes over a shipped file."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from dctcodec.training import constants
from tests.golden import results


def test_the_builders_give_the_shipped_tables(tmp_path):
    assert CliRunner().invoke(constants.main, [str(tmp_path)]).exit_code == 0
    for shipped in ("entropy/tables.npz", "models/weights/constants.npz"):
        built, released = np.load(tmp_path / Path(shipped).name), np.load(results.PACKAGE / shipped)
        assert built.keys() == released.keys()
        for name in released:
            np.testing.assert_array_equal(built[name], released[name], name, strict=True)


def test_the_builder_gives_the_shipped_dictionary():
    script = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "jpeg_dictionary.py")
    assert script["dictionary"]() == (results.PACKAGE / "jpeg" / "dictionary.bin").read_bytes()


def test_no_command_overwrites_a_shipped_file(run, testimages):
    before = results.data_files()
    messages = [
        run("train", testimages, "-f", "-o", results.PACKAGE / "models/weights/max.npz", status=1).err
    ]
    messages += [CliRunner().invoke(constants.main, [str(results.PACKAGE / "models/weights"), "-f"]).output]
    assert all("never change" in message for message in messages)
    assert results.data_files() == before


def test_fitting_a_filter_leaves_the_shipped_one_alone(testimages):
    fit_restoration = pytest.importorskip("dctcodec.training.fit_restoration", exc_type=ImportError)
    arguments = [testimages, "--tune", "psnr", "-f", "-o", results.PACKAGE / "pixels/weights/psnr.npz"]
    assert "never change" in CliRunner().invoke(fit_restoration.main, list(map(str, arguments))).output
