"""Show how `dctcodec/jpeg/dictionary.bin` is made: python benchmarks/jpeg_dictionary.py OUTPUT

The dictionary is part of the format and never changes. It holds the vocabulary of the metadata standards,
with the most common strings last, where deflate reaches them with the fewest bits.
"""

import struct
import sys
from pathlib import Path

from dctcodec.jpeg.huffman import STANDARD_TABLES, format_tables
from dctcodec.jpeg.markers import DHT, Segment

XMP_NAMESPACES = {
    "GCamera": "http://ns.google.com/photos/1.0/camera/",
    "GPano": "http://ns.google.com/photos/1.0/panorama/",
    "Container": "http://ns.google.com/photos/1.0/container/",
    "Item": "http://ns.google.com/photos/1.0/container/item/",
    "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
    "HDRGainMap": "http://ns.apple.com/HDRGainMap/1.0/",
    "apdi": "http://ns.apple.com/pixeldatainfo/1.0/",
    "mwg-rs": "http://www.metadataworkinggroup.com/schemas/regions/",
    "stArea": "http://ns.adobe.com/xmp/sType/Area#",
    "stDim": "http://ns.adobe.com/xap/1.0/sType/Dimensions#",
    "MicrosoftPhoto": "http://ns.microsoft.com/photo/1.0/",
    "Iptc4xmpCore": "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/",
    "xmpNote": "http://ns.adobe.com/xmp/note/",
    "xmpRights": "http://ns.adobe.com/xap/1.0/rights/",
    "exifEX": "http://cipa.jp/exif/1.0/",
    "crs": "http://ns.adobe.com/camera-raw-settings/1.0/",
    "aux": "http://ns.adobe.com/exif/1.0/aux/",
    "exif": "http://ns.adobe.com/exif/1.0/",
    "tiff": "http://ns.adobe.com/tiff/1.0/",
    "photoshop": "http://ns.adobe.com/photoshop/1.0/",
    "dc": "http://purl.org/dc/elements/1.1/",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "xmpMM": "http://ns.adobe.com/xap/1.0/mm/",
    "stEvt": "http://ns.adobe.com/xap/1.0/sType/ResourceEvent#",
    "stRef": "http://ns.adobe.com/xap/1.0/sType/ResourceRef#",
}

XMP_PROPERTIES = {
    "crs": """RawFileName ProcessVersion WhiteBalance Temperature Tint Exposure2012 Contrast2012
        Highlights2012 Shadows2012 Whites2012 Blacks2012 Clarity2012 Texture Dehaze Vibrance Sharpness
        LuminanceSmoothing
        ColorNoiseReductionDetail HueAdjustmentRed SaturationAdjustmentOrange LuminanceAdjustmentYellow
        HueAdjustmentGreen HueAdjustmentAqua HueAdjustmentBlue HueAdjustmentPurple HueAdjustmentMagenta
        SplitToningBalance ParametricMidtoneSplit SharpenRadius SharpenEdgeMasking PostCropVignetteAmount
        GrainAmount LensProfileEnable LensManualDistortionAmount PerspectiveVertical PerspectiveHorizontal
        AutoLateralCA DefringePurpleAmount ConvertToGrayscale ToneCurveName2012 ToneCurvePV2012
        CameraProfileDigest HasSettings HasCrop AlreadyApplied""",
    "GCamera": "MotionPhotoVersion MotionPhotoPresentationTimestampUs MicroVideoOffset",
    "hdrgm": "Version GainMapMin GainMapMax Gamma OffsetSDR HDRCapacityMax BaseRenditionIsHDR",
    "Item": "Semantic Mime Length Padding",
    "aux": "SerialNumber LensInfo LensID ImageNumber ApproximateFocusDistance FlashCompensation Firmware",
    "exif": """ExifVersion ColorSpace PixelXDimension PixelYDimension DateTimeOriginal DateTimeDigitized
        ExposureTime FNumber ExposureProgram ISOSpeedRatings ShutterSpeedValue MaxApertureValue MeteringMode
        FocalLength SceneCaptureType NativeDigest""",
    "tiff": """ImageWidth ImageLength BitsPerSample Orientation XResolution YResolution ResolutionUnit
        Make Model""",
    "photoshop": "DateCreated LegacyIPTCDigest DocumentAncestors ColorMode ICCProfile",
    "xmp": "Rating CreatorTool CreateDate ModifyDate MetadataDate",
}

XMP_PHRASES = (
    '<Container:Directory> <rdf:li rdf:parseType="Resource"> <dc:creator> <dc:rights> <dc:description> '
    '<dc:subject> <rdf:Bag> <dc:title> <rdf:Alt> <rdf:li xml:lang="x-default"> dc:format="image/jpeg" '
    'xmpMM:InstanceID="xmp.iid: xmpMM:DocumentID="xmp.did: xmpMM:OriginalDocumentID="adobe:docid:photoshop:'
    '<xmpMM:History> <rdf:Seq> <rdf:li stEvt:action="created" stEvt:action="saved" stEvt:instanceID="xmp.iid:'
    ' stEvt:when="20 stEvt:softwareAgent="Adobe Photoshop Lightroom (Windows) (Macintosh)"'
    ' stEvt:changed="/"/> stEvt:parameters="converted from image/ </rdf:Seq> </xmpMM:History>'
    ' <xmpMM:DerivedFrom stRef:instanceID="'
    ' stRef:documentID=" </rdf:Description> </rdf:RDF> </x:xmpmeta> <?xpacket end="w"?>'
    'http://ns.adobe.com/xmp/extension/\0http://ns.adobe.com/xap/1.0/\0<?xpacket begin="\ufeff" '
    'id="W5M0MpCehiHzreSzNTczkc9d"?> <x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="Adobe XMP Core 5.6-c"> '
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"> <rdf:Description rdf:about=""'
)

ICC_PHRASES = (
    b"Copyright (c) 1998 Hewlett-Packard Company\0\0IEC http://www.iec.ch\0"
    b"IEC 61966-2.1 Default RGB colour space - sRGB\0Reference Viewing Condition in IEC61966-2.1\0"
    b"Copyright Adobe Systems Incorporated\0Adobe RGB (1998)\0sRGB IEC61966-2.1\0"
    + "Display P3Copyright Apple Inc., 20Google Inc. 2016No copyright, use freely".encode("utf-16-be")
    + b"mluc\0\0\0\0\0\0\0\1\0\0\0\x0cenUS\0\0\0para\0\0\0\0\0\3\0\0\0\2ff\0\0sf32\0\0\0\0\0\1\x0c"
    b"\xff\xe2\2(ICC_PROFILE\0\1\1\0\0mntrRGB XYZ acspAPPL\0\0\0\0\0\0\xf6\xd6\0\1\0\0\0\0\xd3-"
    + b"\0\0\1".join(b"desc cprt wtpt bkpt rXYZ gXYZ bXYZ rTRC gTRC bTRC chad text".split())
)

SEGMENT_PHRASES = (
    b"CREATOR: gd-jpeg v1.0 (using IJG JPEG v80), quality = Created with GIMP Lavc"
    b"Photoshop 3.0\x008BIM\4\4\0\0\0\0\0\0008BIM\4%\0\0\0\0\0\x10"
    b"\xff\xec\0\x11Ducky\0\1\0\4\0\0\0\xff\xee\0\x0eAdobe\0d\xc0\0\0\0\1\xff\xe2\0XMPF\0MM\0*\0\0\0\x08"
    b"Apple iOS\0iPhone back camera Canon EOS NIKON CORPORATION\0samsung\0ASCII\0\0\0R98\0"
    b"Exif\0\0II*\0\x08\0\0\0Exif\0\0MM\0*\0\0\0\x08\0\0\0H\0\0\0\1\0\0\0H\0\0\0\1"
    b"\xff\xd8\xff\xe0\0\x10JFIF\0\1\1\0\0H\0H\0\0\xff\xe1"
    b"\3\1\x22\0\2\x11\1\3\x11\1\3\1\0\2\x11\3\x11\0?\0"
)

# By Exif type (text, short, long, rational, signed rational), the tags that cameras write.
EXIF_TAGS = {
    2: "010F 0110 0131 0132 9003 9004 9010 9011 9012 9290 9291 9292 A433 A434",
    3: "0103 0112 0128 0213 8822 8827 9207 9208 9209 A001 A210 A217 A401 A402 A403 A405 A406 A408 A409 A40A",
    4: "0100 0101 0201 0202 8769 8825 A002 A003 A005",
    5: "011A 011B 829A 829D 9202 9205 920A A20E A20F A404",
    10: "9201 9203 9204",
}


def srgb_curve() -> bytes:
    """The transfer function of IEC 61966-2-1 at 1024 points: two thirds of the usual sRGB profile."""
    levels = (index / 1023 for index in range(1024))
    linear = (level / 12.92 if level <= 0.04045 else ((level + 0.055) / 1.055) ** 2.4 for level in levels)
    return b"curv" + struct.pack(">II1024H", 0, 1024, *(round(65535 * value) for value in linear))


def exif_entries(byte_order: str) -> bytes:
    """The start of each directory entry: tag, type and the usual count."""
    entries = sorted((int(tag, 16), kind) for kind, tags in EXIF_TAGS.items() for tag in tags.split())
    return b"".join(
        struct.pack(f"{byte_order}HHIH", tag, kind, 20 if kind == 2 else 1, 0) for tag, kind in entries
    )


def xmp_vocabulary() -> bytes:
    properties = (
        f'" {prefix}:{name}="' for prefix, names in XMP_PROPERTIES.items() for name in names.split()
    )
    namespaces = (f' xmlns:{prefix}="{uri}"' for prefix, uri in XMP_NAMESPACES.items())
    return "".join([*properties, XMP_PHRASES, *namespaces]).encode()


def dictionary() -> bytes:
    huffman = b"".join(
        bytes(Segment(DHT, format_tables(STANDARD_TABLES, [slot]))) for slot in STANDARD_TABLES
    )
    exif = exif_entries("<") + exif_entries(">")
    return huffman + srgb_curve() + xmp_vocabulary() + ICC_PHRASES + exif + SEGMENT_PHRASES


if __name__ == "__main__":
    with Path(sys.argv[1]).open("xb") as file:  # never over the shipped one
        file.write(dictionary())
