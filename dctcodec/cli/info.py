"""`dctcodec info`."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict

import click

from dctcodec.batch.decoding import skip_foreign
from dctcodec.batch.outcome import Outcome, Skip, Status
from dctcodec.batch.sources import STDIN_IS_TERMINAL, InputFile, find_sources
from dctcodec.cli.options import ANY_PATH, recursive_option
from dctcodec.cli.terminal import NO_DCT_FILES, Failure, complain, format_size
from dctcodec.container import MAGIC
from dctcodec.description import Info, describe
from dctcodec.errors import Error, explain
from dctcodec.text import printable


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=ANY_PATH)
@recursive_option
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each file.")
def info(files: tuple[str, ...], recursive: bool, as_json: bool) -> None:
    """Show what each .dct FILE holds. This checks the checksums; verify also decodes."""
    if "-" in files and sys.stdin.isatty():
        raise click.UsageError(STDIN_IS_TERMINAL)
    shown = failed = False
    for path, found in _descriptions(files, recursive):
        shown = True
        if isinstance(found, str):
            failed = True
            complain(f"{path}: {found}")
            if as_json:
                click.echo(json.dumps({"file": path, "error": found}))
        elif as_json:
            click.echo(json.dumps({"file": path, **asdict(found)}))
        else:
            click.echo(
                "\n".join([printable(path), *(f"  {label:<9} {text}" for label, text in _rows(found))])
            )
    if not shown:
        raise Failure(NO_DCT_FILES)
    if failed:
        raise click.exceptions.Exit(1)


def _descriptions(paths: tuple[str, ...], recursive: bool) -> Iterator[tuple[str, Info | str]]:
    """Each file with what it holds, or with why that cannot be said."""
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            yield path, _describe(path)
            continue
        for source in find_sources((path,), recursive):
            if not isinstance(source, Outcome):
                with suppress(Skip):
                    yield source.path, _describe(source.path, source)
            elif source.status is Status.FAILED:
                yield source.input, str(source.reason)


def _describe(path: str, in_folder: InputFile | None = None) -> Info | str:
    try:
        if in_folder:
            skip_foreign(in_folder)
        return describe(_read(path))
    except (Error, OSError) as error:
        return explain(error, path)


def _read(path: str) -> bytes:
    with click.open_file(path, "rb") as file:
        head: bytes = file.read(len(MAGIC))
        return head + file.read() if head == MAGIC else head  # a foreign file may be a film


def _rows(found: Info) -> Iterator[tuple[str, str]]:
    asked = f"quality {found.quality}, tune {found.tune}"
    if found.kind == "pixels" and found.lossless:
        yield "holds", "pixels, encoded without loss" + f" in place of {asked}" * bool(found.quality)
    elif found.kind == "pixels":
        yield "holds", f"pixels, encoded with loss at {asked}"
    elif found.stored_reason:
        yield "holds", f"a JPEG, stored as it is: {found.stored_reason}"
    else:
        yield "holds", "a JPEG, packed without loss"
    size = format_size(found.size)
    if found.width and found.height:
        traits = [f"{found.width}x{found.height}", found.mode, f"{found.depth} bits"]
        if found.mode not in ("L", "LA") and not (found.kind == "pixels" and found.lossless):
            traits.append(f"subsampling {found.subsampling}")
        yield "image", ", ".join(filter(None, [*traits, "progressive" if found.progressive else None]))
        size += f", {8 * found.size / (found.width * found.height):.3f} bits a pixel"
    yield "size", size
    if found.original_size:
        saving = 1 - found.size / found.original_size
        yield "original", format_size(found.original_size) + f", {saving:.1%} saved" * (saving > 0)
    yield "model", found.model
    if found.metadata:
        yield "metadata", ", ".join(found.metadata)
