"""What a name of the library is called in the archive, and back.

a.jpg       a.jpg.dct         a JPEG, packed
a.mov       a.mov             anything else
a.dct       a.dct.copy        anything else that would be mistaken for a packed JPEG, or for a file of ours
a.dct.copy  a.dct.copy.copy   or for such a name
"""

import re

from dctcodec.batch.tasks import SUFFIX

LIST = ".dctcodec-list"
LOCK = ".dctcodec-lock"
REPLACED = ".dctcodec-replaced"

_ESCAPE = ".copy"
_RESERVED = re.compile(r"(.*\.dct|\.dctcodec-.*)(\.copy)*", re.IGNORECASE | re.DOTALL)


def packed_name(name: str) -> str:
    return name + SUFFIX


def plain_name(name: str) -> str:
    """For a copy, a link or a folder."""
    return name + _ESCAPE if _RESERVED.fullmatch(name) else name


def library_name(stored: str) -> str | None:
    """None for a name that stands for nothing in a library."""
    for name in (stored, stored.removesuffix(_ESCAPE)):
        if plain_name(name) == stored:
            return name
    name = stored.removesuffix(SUFFIX)
    return None if name in (stored, "", ".", "..") else name
