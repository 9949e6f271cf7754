import os
import shutil
from pathlib import Path

from dctcodec.archive.names import LIST, LOCK
from tests.files import jpeg_file, put, tree
from tests.libraries import FILES, flip_bit, snapshot


def test_the_files_alone_are_enough(run, archived):
    for path in [*Path("arc").rglob(LIST), Path("arc", LOCK)]:
        before = path.parent.stat()
        path.unlink()
        os.utime(path.parent, ns=(before.st_atime_ns, before.st_mtime_ns))
    run("restore", "arc", "back")
    assert snapshot("back") == archived


def test_a_lost_list_gets_a_warning_since_its_copies_go_unchecked(run, archived):
    assert "warning" not in run("restore", "arc", "whole").err
    Path("arc/2024/May", LIST).unlink()
    assert f"May/{LIST}: warning: the list is missing" in run("restore", "arc", "back").err
    assert tree("back") == tree("whole")


def test_decode_says_once_that_it_is_not_restore(run, archived):
    assert run("decode", "-r", "arc", "-o", "back", "--quiet").err.count("only restore gives back") == 1


def test_the_lists_bring_back_times_and_modes_that_a_careless_copy_lost(run, archived):
    shutil.copytree("arc", "copy", symlinks=True, copy_function=shutil.copyfile)
    run("restore", "copy", "back")
    assert snapshot("back") == archived


def test_one_folder_can_be_restored_by_itself(run, archived):
    run("restore", "arc/2024", "back")
    assert snapshot("back") == snapshot("lib/2024")


def test_a_second_run_resumes_and_clears_up(run, archived):
    run("restore", "arc", "back")
    os.remove("back/2024/May/b.JPG")
    put("back/2024/.dctcodec-99.part", b"left by a kill")
    assert "1 restored" in run("restore", "arc", "back").err
    assert snapshot("back") == archived


def test_nothing_in_the_way_is_replaced_or_written_through(run, archived):
    mine = {"a.jpg": jpeg_file(30), "a.jpg.xmp": b"<y/>", "favourite.jpg": b"mine", "other": b"mine too"}
    for name, data in mine.items():
        put(f"back/{name}", data)
    os.mkdir("outside")
    os.symlink("../outside", "back/private")
    os.chmod("back", 0o1777)
    assert run("restore", "arc", "back", status=1).err.count("already exists and is different") == 4
    assert tree("back").items() > mine.items()
    assert Path("back/b.jpg").read_bytes() == FILES["b.jpg"]
    assert (os.listdir("outside"), os.stat("back").st_mode & 0o7777) == ([], 0o1777)


def test_a_damaged_or_missing_file_fails_alone_and_is_not_written(run, archived):
    flip_bit("arc/2024/May/film.mov", 2_000_000)
    flip_bit("arc/b.jpg.dct", 200)
    os.remove("arc/a.jpg.xmp")
    assert "3 failed" in run("restore", "arc", "back", status=1).err
    lost = ("2024/May/film.mov", "b.jpg", "a.jpg.xmp")
    assert snapshot("back") == {name: facts for name, facts in archived.items() if name not in lost}


def test_a_photo_that_was_decoded_inside_the_archive_does_no_harm(run, archived):
    run("decode", "arc/b.jpg.dct")
    run("archive", "lib", "arc")
    assert "arc/b.jpg: warning: skipped" in run("restore", "arc", "back").err
    assert snapshot("back") == archived


def test_hard_links_are_one_file_again_even_after_rm(run):
    for name, data in {"a.jpg": jpeg_file(), "b.txt": b"b"}.items():
        put(f"lib/z/twin of {name}", data)
        os.link(put(f"lib/{name}", data), f"lib/z/{name}")
    run("archive", "lib", "arc", "--rm", "-j", 1)
    run("restore", "arc", "back")
    assert [os.stat(f"back/{name}").st_nlink for name in ("a.jpg", "b.txt", "z/twin of a.jpg")] == [2, 2, 1]
    assert os.path.samefile("back/a.jpg", "back/z/a.jpg")
