"""Everything that dctcodec raises about its input."""


class Error(Exception):
    """Base of all errors about a file or an image. The message is one line that gives the cause."""


class NotDctFile(Error):
    """The data does not start like a `.dct` file."""


class Damaged(Error):
    """The data is cut short, fails a checksum or contradicts itself."""


class Unsupported(Error):
    """The input may be valid, but this version cannot handle it."""


class LimitExceeded(Error):
    """The input asks for more memory or work than the limits allow."""
