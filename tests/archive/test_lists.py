import zlib

import pytest

from dctcodec import Unsupported
from dctcodec.archive.lists import FolderList, Kind, Record, add_record
from dctcodec.archive.names import LIST

COPY = Record("é\udcff.mov", Kind.COPY, 0o644, 5, 3, crc32="0000abcd")


def line(text):
    return b"%08x %s\n" % (zlib.crc32(text), text)


def test_the_format_is_pinned(tmp_path):
    add_record(tmp_path, COPY)
    text = rb'{"name":"\u00e9\udcff.mov","kind":"copy","mode":420,"mtime_ns":5,"size":3,"crc32":"0000abcd"}'
    assert (tmp_path / LIST).read_bytes() == line(text)


def test_the_last_line_for_a_name_counts(tmp_path):
    for record in (Record("a", Kind.LINK), COPY, Record("a", Kind.NONE), Record(".", Kind.FOLDER, 0o700)):
        add_record(tmp_path, record)
    found = FolderList(tmp_path)
    assert (dict(found), found.own.mode) == ({COPY.name: COPY}, 0o700)


def test_an_unfinished_line_is_no_damage_and_is_taken_back(tmp_path):
    (tmp_path / LIST).write_bytes(line(b'{"name":"a","kind":"copy"}') + b'1234 {"na')
    assert FolderList(tmp_path).damaged_lines == 0
    add_record(tmp_path, COPY)
    found = FolderList(tmp_path)
    assert (list(found), found.damaged_lines) == (["a", COPY.name], 0)


def test_a_later_version_may_add_keys_but_its_kinds_are_refused(tmp_path):
    (tmp_path / LIST).write_bytes(line(b'{"name":"a","kind":"copy","later":1}') + line(b"[]") + b"junk\n")
    found = FolderList(tmp_path)
    assert (dict(found), found.damaged_lines) == ({"a": Record("a", Kind.COPY)}, 2)
    (tmp_path / LIST).write_bytes(line(b'{"name":"a","kind":"later"}'))
    with pytest.raises(Unsupported, match="newer dctcodec"):
        FolderList(tmp_path)


@pytest.mark.parametrize("fields", [b'"name":"../a"', b'"name":".."', b'"name":7', b'"name":"a","size":"7"'])
def test_a_line_that_cannot_be_about_a_file_of_the_folder_counts_as_damaged(tmp_path, fields):
    (tmp_path / LIST).write_bytes(line(b'{"kind":"copy",%s}' % fields))
    found = FolderList(tmp_path)
    assert (len(found), found.damaged_lines) == (0, 1)
