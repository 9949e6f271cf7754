"""What only a process of its own can show: pipes, terminals and start-up."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import dctcodec
from dctcodec.cli import COMMANDS
from dctcodec.cli.terminal import format_size, printable
from tests.files import COMMAND, jpeg_file, put, ramp, shell


def on_terminal(*arguments, folder):
    ours, theirs = os.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    process = subprocess.Popen(
        [*COMMAND, *arguments], stdout=theirs, stderr=theirs, cwd=folder, env=environment
    )
    os.close(theirs)
    screen = b""
    with open(ours, "rb", buffering=0) as terminal, suppress(OSError):
        while text := terminal.read(4096):
            screen += text
    return process.wait(), screen.decode()


def test_a_jpeg_goes_through_pipes():
    packed = shell("encode", "-", input=jpeg_file(), check=True).stdout
    assert shell("decode", "/dev/stdin", "-o", "-", input=packed, check=True).stdout == jpeg_file()


def test_a_redirected_input_is_not_overwritten(tmp_path):
    source = put(tmp_path / "a.jpg", jpeg_file())
    with source.open("rb") as file:
        assert shell("encode", "-", "-fo", source, stdin=file).returncode == 2
    assert source.read_bytes() == jpeg_file()


def test_a_terminal_gets_a_progress_bar_and_no_binary(tmp_path):
    for seed in range(3):
        put(tmp_path / f"{seed}.jpg", jpeg_file(seed))
    status, screen = on_terminal("encode", "-r", ".", folder=tmp_path)
    assert status == 0
    assert "] 0/3" in screen
    assert screen.rpartition("\x1b[K")[2].startswith("3 files: 3 packed")
    status, screen = on_terminal("decode", "0.jpg.dct", "-o", "-", folder=tmp_path)
    assert status == 2
    assert "binary data would go to the terminal" in screen


def test_decoding_to_ppm_imports_nothing_that_it_does_not_need(tmp_path):
    put(tmp_path / "a.dct", dctcodec.encode(ramp()))
    command = [sys.executable, "-X", "importtime", "-m", "dctcodec", "decode", "a.dct", "-o", "a.ppm"]
    log = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numpy" in imported
    assert not imported & {"scipy", "PIL", "imagecodecs", "multiprocessing", "distributed", "dctcodec.jpeg"}


def test_sources_that_were_never_built_say_how_to_build(tmp_path):
    unbuilt = shutil.ignore_patterns("*.so", "*.pyd", "*.npz", "__pycache__")
    shutil.copytree(Path(dctcodec.__file__).parent, tmp_path / "dctcodec", ignore=unbuilt)
    result = shell("info", "a.dct", cwd=tmp_path, text=True)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert "not compiled" in line
    assert "pip install" in line


def test_the_shell_completes_commands_and_choices():
    def complete(line):
        words = {
            "COMP_WORDS": line,
            "COMP_CWORD": str(line.count(" ")),
            "_DCTCODEC_COMPLETE": "bash_complete",
        }
        return shell(env={**os.environ, **words}, text=True).stdout.split()

    assert complete("dctcodec ver") == ["plain,verify"]
    assert complete("dctcodec encode --model st") == ["plain,standard"]


def test_the_version_is_shown(run):
    assert run("--version").out.decode() == f"dctcodec {dctcodec.__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_is_listed_and_has_help(run, command):
    assert f"  {command} " in run("--help").out.decode()
    assert run(command, "-h").out.startswith(f"Usage: dctcodec {command}".encode())


def test_text_that_would_steer_a_terminal_is_spelled_out():
    assert printable("é\x1b\x9b\u202e\udcff") == r"é\x1b\x9b\u202e\xff"


def test_sizes_have_three_digits():
    assert list(map(format_size, (0, 999, 1250, 999_600, 3e12))) == [
        "0 B",
        "999 B",
        "1.25 kB",
        "1 MB",
        "3.00 TB",
    ]
