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


class WrongType(TypeError, ValueError):
    """An option of the wrong type. Like any bad option it is a `ValueError`."""


_AS_FLAGS = {"(max_pixels ": "(--max-pixels ", "(strip=True ": "(--strip "}
"""A message about a limit ends with the keyword that helps. On the command line, that is a flag."""


def needs_upgrade(finding: str) -> Unsupported:
    """The error for something in a file that only a later version can have written."""
    return Unsupported(f"{finding}: it needs a newer dctcodec")


def needs_package(work: str, error: ModuleNotFoundError) -> Unsupported:
    """For a dependency that cannot be installed everywhere."""
    return Unsupported(f"{work} needs the package {error.name}, which is not installed")


def explain(error: BaseException, subject: str | None = None) -> str:
    """Any exception's cause in one line, for the command. A system error names its file, unless `subject`."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror[0].lower() + error.strerror[1:]
        return (
            cause
            if error.filename is None or str(error.filename) == subject
            else f"{error.filename}: {cause}"
        )
    message = " ".join(str(error).splitlines()) or type(error).__name__
    if isinstance(error, LimitExceeded):
        for keyword, flag in _AS_FLAGS.items():
            message = message.replace(keyword, flag)
    return message
