"""Names that differ only by case or Unicode form, which some disks take for one."""

import os
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import pairwise

from dctcodec.batch.storage import temporary_in


def fold(name: str) -> str:
    """The same for all names that any disk may merge. FAT and Windows also drop final dots and spaces."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).upper().casefold()).rstrip(". ")


def disk_merges(first: str, second: str) -> bool:
    """Whether two absolute paths with one `fold` lead to the same place. Neither needs to exist."""
    while first != second:
        (first, one), (second, other) = os.path.split(first), os.path.split(second)
        if not one or not other:
            return os.path.normcase(first) == os.path.normcase(second)
        if one != other and not _folder_merges(first, one, other):
            return False
    return True


def find_twins(folder: str, names: Iterable[str], held: Collection[str] = ()) -> dict[str, str]:
    """Map each name that `folder` would confuse with an earlier or a held one to that other name."""
    everyone = [*held, *(name for name in names if name not in held)]
    hashes = sorted(hash(fold(name)) for name in everyone)  # lighter than a second copy of every name
    groups: dict[int, list[str]] = {one: [] for one, following in pairwise(hashes) if one == following}
    twins = {}
    for name in everyone if groups else ():
        group = groups.get(hash(fold(name)), [])
        others = () if name in held else group
        if twin := next((other for other in others if _folder_merges(folder, other, name)), None):
            twins[name] = twin
        else:
            group.append(name)
    return twins


def _folder_merges(folder: str, one: str, other: str) -> bool:
    """Try it: the rules differ between file systems, and on some between folders."""
    folder = os.path.abspath(folder)
    while not os.path.isdir(folder) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    paths = [os.path.join(folder, name) for name in (one, other)]
    if os.path.lexists(paths[0]) != os.path.lexists(paths[1]):
        return False
    trial = temporary_in(folder)
    try:
        before = os.stat(folder)
        os.mkdir(trial)
    except OSError:  # where nothing can be made, nothing can be overwritten
        return os.path.lexists(paths[0]) and os.path.samestat(*map(os.lstat, paths))
    try:
        with suppress(OSError):
            os.mkdir(os.path.join(trial, one))
        return os.path.lexists(os.path.join(trial, other))
    finally:
        for made in (os.path.join(trial, one), trial):
            with suppress(OSError):
                os.rmdir(made)
        with suppress(OSError):
            os.utime(folder, ns=(before.st_atime_ns, before.st_mtime_ns))
