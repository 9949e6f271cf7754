"""Between the tags of a TIFF page and metadata."""

import re
from dataclasses import replace

from PIL.ExifTags import TAGS
from PIL.ExifTags import Base as Tag

from dctcodec.images import exif
from dctcodec.images.exif import Directory, Entry
from dctcodec.images.metadata import Metadata, valid_dpi

_STORAGE = {
    *range(Tag.NewSubfileType, Tag.FillOrder + 1),
    *(Tag.StripOffsets, *range(Tag.SamplesPerPixel, Tag.PlanarConfiguration + 1)),
    *(Tag.FreeOffsets, Tag.FreeByteCounts, Tag.T4Options, Tag.T6Options, Tag.ResolutionUnit, Tag.PageNumber),
    *(
        Tag.Predictor,
        *range(Tag.ColorMap, Tag.JPEGTables + 1),
        *range(Tag.JPEGProc, Tag.ReferenceBlackWhite + 1),
    ),
    *range(32995, 32999),  # SGI's matte, data type and depths
    50674,  # the parameters of LERC
}
"""The tags that say how the samples are stored."""
_OWN_FIELDS = {Tag.InterColorProfile, Tag.XMLPacket, Tag.IPTCNAA}
_DESCRIPTIVE = {
    *(Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.Orientation, Tag.PageName),
    *(Tag.Software, Tag.DateTime, Tag.Artist, Tag.HostComputer, Tag.Copyright, Tag.Rating, Tag.RatingPercent),
    *(Tag.WhitePoint, Tag.PrimaryChromaticities, Tag.TransferFunction, Tag.PrintImageMatching),
    *(Tag.XPTitle, Tag.XPComment, Tag.XPAuthor, Tag.XPKeywords, Tag.XPSubject),
    *(286, 287),  # the position on the page
    *(Tag.ExposureTime, Tag.FNumber, *range(Tag.ExposureProgram, Tag.SubjectLocation + 1)),
}
"""The tags that are known to hold no offset into the file, and so can move to another. Text can too."""
_GROUPS = {
    **dict.fromkeys([33550, 33922, 34264, 34735, 34736, 34737], "GeoTIFF"),
    **dict.fromkeys([Tag.ImageResources, 37724], "Photoshop"),
}
# tifffile, ImageJ and OME give the shape of the stored array here, which would mislead them in another file.
_DESCRIBES_STORAGE = rb'\{.*"shape":|shape=\(|ImageJ=|<\?xml.*OME>'
_ONLY_SHAPE = rb'\{"shape": \[[\d, ]*\]\}\0'
_INCH, _CENTIMETRE = 2, 3
_MOST_NAMED = 6


def describes_picture(tag: int, text: bytes | memoryview | None) -> bool:
    """`text` is the entry's, if it is of that type."""
    if tag == Tag.ImageDescription and re.match(_DESCRIBES_STORAGE, text or b"", re.DOTALL):
        return False
    return tag in _DESCRIPTIVE or (text is not None and tag not in {*_STORAGE, *_OWN_FIELDS, *_GROUPS})


def exif_of(page: Directory) -> Directory:
    """The part of a page's directory that says something about the picture."""
    entries = {
        tag: entry
        for tag, entry in page.entries.items()
        if describes_picture(tag, entry.data if entry.kind in (exif.ASCII, exif.UTF8) else None)
    }
    return Directory(page.order, entries, dict(page.children))


def metadata_of(page: Directory) -> Metadata:
    scale = {_INCH: 1, _CENTIMETRE: 2.54}.get(int(page.number(Tag.ResolutionUnit) or _INCH), 0)
    iptc = page.entries.get(Tag.IPTCNAA)
    return Metadata(
        icc_profile=page.raw(Tag.InterColorProfile),
        exif=exif.write_exif(exif_of(page)),
        xmp=page.raw(Tag.XMLPacket),
        iptc=page.raw(Tag.IPTCNAA),
        iptc_as_long=bool(iptc and iptc.data and iptc.kind == exif.LONG),
        dpi=valid_dpi(scale * (page.number(tag) or 0) for tag in (Tag.XResolution, Tag.YResolution)),
    )


def omissions_of(page: Directory) -> list[str]:
    """What `metadata_of` does not keep."""
    tags = {*page.entries, *page.unread} - _STORAGE - exif_of(page).entries.keys()
    tags -= _OWN_FIELDS - page.unread
    if re.fullmatch(_ONLY_SHAPE, page.raw(Tag.ImageDescription)):
        tags.discard(Tag.ImageDescription)
    names = list(dict.fromkeys(_GROUPS.get(tag) or TAGS.get(tag, str(tag)) for tag in sorted(tags)))
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"and {len(names) - _MOST_NAMED} more"]
    return [f"tags of the TIFF are left out: {', '.join(names)}"] if names else []


def tags_of(metadata: Metadata) -> Directory:
    """All but the resolution, in the byte order of the Exif data."""
    source = exif.read_directory(metadata.exif) if metadata.exif else Directory()
    unwanted = {*_STORAGE, *_OWN_FIELDS, Tag.DNGVersion}
    entries = {tag: entry for tag, entry in source.entries.items() if tag not in unwanted}
    as_long = metadata.iptc_as_long and len(metadata.iptc) % 4 == 0
    fields = {
        Tag.InterColorProfile: Entry(exif.UNDEFINED, metadata.icc_profile),
        Tag.XMLPacket: Entry(exif.BYTE, metadata.xmp),
        Tag.IPTCNAA: Entry(exif.LONG if as_long else exif.UNDEFINED, metadata.iptc),
    }
    return replace(source, entries=entries | {tag: entry for tag, entry in fields.items() if entry.data})
