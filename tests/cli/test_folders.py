import json
import os
import stat
import sys
from pathlib import Path

import pytest

import dctcodec
from dctcodec.cli.terminal import format_size
from tests.files import image_file, jpeg_file, put, ramp, tree

JPEGS = {"a.jpg": jpeg_file(1), "2024/May/b.JPG": jpeg_file(2), "2024/a.jpg": jpeg_file(3)}


@pytest.fixture
def library(run):
    for name, data in JPEGS.items():
        put(f"in/{name}", data)


@pytest.mark.usefixtures("library")
class TestLibrary:
    @pytest.mark.parametrize("jobs", [1, 2])
    def test_a_tree_goes_there_and_back_with_its_times_and_permissions(self, run, jobs):
        os.chmod("in/a.jpg", 0o640)
        os.utime("in/a.jpg", ns=(0, 1_234_567_890_123_456_000))
        run("encode", "-r", "in", "-o", "packed", "-j", jobs)
        assert tree("packed").keys() == {f"{name}.dct" for name in JPEGS}
        run("decode", "-r", "packed", "-o", "back", "-j", jobs)
        assert tree("back") == JPEGS
        status = os.stat("back/a.jpg")
        assert (stat.S_IMODE(status.st_mode), status.st_mtime_ns) == (0o640, 1_234_567_890_123_456_000)

    def test_other_files_are_counted_and_skipped_and_bad_images_fail_alone(self, run):
        put("in/._a.jpg", b"\0\5\x16\7")
        put("in/Thumbs.db", b"\xd0\xcf\x11\xe0")
        put("in/notes.txt", b"BMW service")
        put("in/zeroed.jpg", bytes(500))
        put("in/picture", image_file(ramp(), "GIF"))
        os.mkfifo("in/pipe")
        os.symlink("..", "in/2024/loop")
        failure, summary, *reasons, sizes = run("encode", "-r", "in", status=1).err.splitlines()
        assert failure.startswith("dctcodec: in/zeroed.jpg: not an image")
        assert summary == "10 files: 3 packed without loss, 1 encoded with loss, 5 skipped, 1 failed"
        assert reasons[0] == "  2 skipped: not an image"
        assert "saved" in sizes

    def test_json_gives_a_line_for_every_file(self, run):
        put("in/notes.txt", b"words")
        records = run("encode", "-r", "in", "missing.jpg", "--json", status=1).records
        assert len(records) == 5
        assert (records["in/notes.txt"]["status"], records["missing.jpg"]["status"]) == ("skipped", "failed")
        assert records["in/a.jpg"] == {
            "input": "in/a.jpg",
            "output": "in/a.jpg.dct",
            "status": "packed",
            "input_bytes": len(JPEGS["a.jpg"]),
            "output_bytes": os.path.getsize("in/a.jpg.dct"),
            "reason": None,
            "warnings": [],
            "removed": False,
            "lossless": True,
        }

    def test_skip_existing_resumes_a_run(self, run):
        run("encode", "in/a.jpg")
        before = os.stat("in/a.jpg.dct").st_ino
        assert "2 packed without loss, 2 skipped" in run("encode", "-r", "in", "--skip-existing").err
        assert os.stat("in/a.jpg.dct").st_ino == before

    def test_an_existing_output_that_seems_to_be_of_another_file_gets_a_warning(self, run):
        run("encode", "in/a.jpg")
        assert run("encode", "in/a.jpg", "--skip-existing", "--quiet").err == ""
        os.utime("in/a.jpg", (0, 0))
        assert "may hold another picture" in run("encode", "in/a.jpg", "--skip-existing", "--quiet").err

    def test_so_does_one_that_has_its_time_but_not_its_size(self, run):
        run("encode", "in/a.jpg")
        status = os.stat("in/a.jpg")
        os.utime(put("in/a.jpg", jpeg_file(quality=30)), ns=(0, status.st_mtime_ns))
        for arguments in (("encode", "in/a.jpg"), ("decode", "in/a.jpg.dct")):
            assert "does not have the size of this photo" in run(*arguments, "--skip-existing").err

    def test_totals_are_given_apart_for_lossless_and_lossy_files(self, run):
        put("in/scan.png", image_file(ramp()))
        for arguments in ("encode -r in -o packed", "decode -r packed -o back"):
            shares = dict(line.split(": ") for line in run(*arguments.split()).err.splitlines()[1:-1])
            assert shares.keys() == {"  without loss", "  with loss"}
            assert format_size(sum(map(len, JPEGS.values()))) in shares["  without loss"]
            assert format_size(os.path.getsize("packed/scan.png.dct")) in shares["  with loss"]

    def test_lossy_options_apply_to_the_images_that_are_not_jpegs(self, run):
        assert "--quality does not apply to 3 JPEGs" in run("encode", "-r", "in", "-o", "only", "-q", 33).err
        put("in/scan.png", image_file(ramp()))
        assert "warning" not in run("encode", "-r", "in", "-o", "out", "-q", 33).err
        assert dctcodec.info(tree("out")["scan.png.dct"]).quality == 33
        assert dctcodec.unpack_jpeg(tree("out")["a.jpg.dct"]) == JPEGS["a.jpg"]
        assert "--strip does not apply to 3 JPEGs" in run("encode", "-r", "in", "--strip").err
        assert "--lossy" not in run("encode", "-r", "in", "--rm", "-q", 33, status=2).err

    def test_private_folders_stay_private(self, run):
        os.chmod("in", 0o750)
        os.chmod("in/2024", 0o700)
        run("encode", "-r", "in", "-o", "new/packed")
        run("decode", "-r", "new/packed", "-o", "back")
        for name in ("", "/2024", "/2024/May"):
            assert len({os.stat(top + name).st_mode for top in ("in", "new/packed", "back")}) == 1

    def test_a_dry_run_lists_and_estimates_and_writes_nothing(self, run):
        run("encode", "in/a.jpg")
        put("in/2024/a.jpg.dct", b"another")
        before = tree()
        result = run("encode", "-r", "in", "--rm", "-f", "--dry-run")
        assert result.out.count(b"would be packed without loss, and the original removed") == 3
        assert result.err.count("would be kept under a new name") == 1
        assert f"files: {format_size(sum(map(len, JPEGS.values())))} -> " in result.err
        assert run("decode", "in/a.jpg.dct", "-o", "new/", "--dry-run").out.endswith(
            b"a.jpg: would be restored\n"
        )
        assert "already exists" in run("encode", "in/a.jpg", "--dry-run", status=1).err
        assert (tree(), os.listdir()) == (before, ["in"])

    def test_info_goes_through_folders(self, run):
        assert "no .dct files" in run("info", "-r", "in", status=1).err
        run("encode", "-r", "in")
        put("in/zeroed.dct", bytes(9))
        lines = run("info", "-r", "in", "--json", status=1).out.splitlines()
        kinds = {record["file"]: record.get("kind") for record in map(json.loads, lines)}
        assert kinds == {"in/zeroed.dct": None} | {f"in/{name}.dct": "jpeg" for name in JPEGS}
        assert "add -r" in run("info", "in", status=1).err

    def test_verify_does_not_pass_a_folder_without_dct_files(self, run):
        assert "no .dct files were found" in run("verify", "-r", "in", status=1).err

    def test_several_folders_keep_their_names(self, run):
        run("encode", "-r", "in/2024/", "in/a.jpg", "-o", "out")
        assert tree("out").keys() == {f"{name}.dct" for name in JPEGS}

    def test_a_folder_needs_recursive(self, run):
        assert "add -r" in run("encode", "in", status=1).err

    @pytest.mark.parametrize(
        ("arguments", "message"),
        [
            ("in/a.jpg in/2024/a.jpg -o out", "would share the output out/a.jpg.dct"),
            ("in/a.jpg ./in/2024/../a.jpg", "would share"),
            ("in/a.jpg alias/a.jpg", "would share"),
            ("in/a.jpg in/2024/May/b.JPG -o out.dct", "would share"),
            ("-r in -o -", "would share"),
            ("in/a.jpg -o in/a.jpg", "would replace the input"),
            ("in/a.jpg -o alias/a.jpg", "would replace the input"),
            ("in/a.jpg -o hard", "would replace the input"),
            ("soft -o in/a.jpg", "would replace the input"),
            ("-r trap", "would replace the input trap/a.jpg.dct"),
            ("in/a.jpg trap/A.JPG -o out --rm", "would share"),
        ],
    )
    def test_collisions_are_refused_before_any_work_even_with_force(self, run, arguments, message):
        os.symlink("in", "alias")
        os.symlink("in/a.jpg", "soft")
        os.link("in/a.jpg", "hard")
        for name in ("a.jpg", "a.jpg.dct", "A.JPG"):
            put(f"trap/{name}", jpeg_file())
        before = tree()
        assert message in run("encode", "-f", *arguments.split(), status=2).err
        assert tree() == before


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_any_name_works_and_reaches_the_terminal_as_plain_text(run):
    name = os.fsdecode(b"\xe9\x1b[2J\n<b>.jpg")
    put(name, jpeg_file())
    for result in (run("encode", name), run("encode", name, status=1), run("info", f"{name}.dct")):
        assert r"\xe9\x1b[2J\n<b>.jpg" in result.err + result.out.decode()
    assert run("verify", f"{name}.dct", "--json").records.keys() == {f"{name}.dct"}
    assert "\x1b" not in run("encode", name, "-q", 9, status=2).err
    run("decode", f"{name}.dct", "-o", "back/")
    assert tree("back") == {name: jpeg_file()}


def test_a_file_called_dash_is_not_standard_output(run):
    put("-", jpeg_file())
    run("encode", "./-", "--rm")
    assert run("decode", "--", "-.dct").out == b""
    assert Path("-").read_bytes() == jpeg_file()
