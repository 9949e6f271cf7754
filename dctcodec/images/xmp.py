"""Simple properties of an XMP packet, found by their usual prefix. The other bytes stay as they are."""

import re


def number(packet: bytes, name: bytes) -> int | None:
    """The value of a property that is a whole number, as an attribute or as an element."""
    match = re.search(name + rb"""\s*+(?:=\s*+["']|>)\s*+(\d{1,9})\s*+["'<]""", packet)
    return int(match[1]) if match else None


def without(packet: bytes, names: bytes) -> bytes:
    """Less the properties whose names match the pattern `names`."""
    attribute = rb"\s" + names + rb"""\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+')"""
    element = rb"<(" + names + rb")(?:\s[^<>]*+)?>[^<]*+</\1\s*+>"
    return re.sub(attribute + b"|" + element, b"", packet)
