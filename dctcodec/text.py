"""Text for people: counts, and names and tags from files made safe to show."""

import unicodedata

_SURROGATE_BYTES = range(0xDC80, 0xDD00)
# Controls, invisible formatting such as right-to-left overrides, surrogates, and line breaks.
_UNSAFE_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def printable(text: object) -> str:
    """`text` on one line, with all that a terminal would act on spelled out as escapes."""
    return "".join(map(_spell, str(text)))


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _spell(character: str) -> str:
    if ord(character) in _SURROGATE_BYTES:  # a byte of a file name that is not UTF-8
        return f"\\x{ord(character) & 0xFF:02x}"
    return ascii(character)[1:-1] if unicodedata.category(character) in _UNSAFE_CATEGORIES else character
