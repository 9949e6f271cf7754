"""Writes weights and tables, and never over those that are shipped: files in the wild depend on them."""

import io
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

import dctcodec
from dctcodec.batch.storage import write_file
from dctcodec.errors import Error, explain


def check_output(path: Path, overwrite: bool = False) -> None:
    """Raise now what `write_arrays` would raise after a long run."""
    if path.exists() and path.resolve().is_relative_to(Path(dctcodec.__file__).resolve().parent):
        raise Error(f"{path}: shipped weights and tables never change; write to another name")
    if path.exists() and not overwrite:
        raise Error(f"{path}: already exists; -f overwrites it")
    if not os.access(path.parent, os.W_OK):
        raise Error(f"{path}: its folder is missing or cannot be written")


def write_arrays(path: Path, arrays: Mapping[str, NDArray[Any]], overwrite: bool = False) -> None:
    check_output(path, overwrite)
    archive = io.BytesIO()
    keywords: Mapping[str, Any] = arrays
    np.savez_compressed(archive, **keywords)  # numpy before 2.2 would store `allow_pickle` as an array
    write_file(str(path), archive.getvalue(), like=None, overwrite=overwrite)


@contextmanager
def one_line_errors() -> Iterator[None]:
    """For the scripts of this package."""
    try:
        yield
    except (Error, OSError) as error:
        raise click.ClickException(explain(error)) from error
