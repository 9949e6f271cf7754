"""The `dctcodec` command.

Each command is the click command `NAME` in the module `dctcodec.cli.NAME`. Only the one that runs is
imported, because start-up is much of the time that a small file takes.
"""

import gc
import importlib
import os
import signal
import sys
from typing import Any

import click

import dctcodec
from dctcodec.batch.outcome import Halt
from dctcodec.cli.terminal import Failure, complain
from dctcodec.compiled import require_compiled
from dctcodec.errors import explain

COMMANDS = {
    "encode": "Compress images; JPEGs are packed without loss.",
    "decode": "Restore JPEGs, or decode to an image file.",
    "verify": "Check that .dct files decode, writing nothing.",
    "info": "Show what .dct files hold.",
    "archive": "Keep a whole library: pack its JPEGs, copy the rest.",
    "restore": "Make the library again from an archive.",
    "mount": "Show an archive as the library, read-only.",
    "bench": "Compare with other codecs on a folder of images.",
    "analyze": "Run the paper's experiments on a folder of images.",
    "train": "Fit a model's weights to folders of images.",
}
_TO_GO_ON = {
    **dict.fromkeys(("encode", "decode"), "; to go on, run it again with --skip-existing"),
    **dict.fromkeys(("archive", "restore"), "; to go on, run the same command again"),
}


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        require_compiled()
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        names = [name for name in COMMANDS if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [CompletionItem(name, help=COMMANDS[name]) for name in names] + options

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader has gone
        except Halt as halt:
            raise Failure(f"{halt}{_TO_GO_ON.get(ctx.invoked_subcommand or '', '')}") from halt
        except (dctcodec.Error, OSError, MemoryError, ImportError) as error:
            raise Failure(explain(error)) from error
        except KeyboardInterrupt:
            complain(f"interrupted{_TO_GO_ON.get(ctx.invoked_subcommand or '', '')}")
            ctx.exit(128 + signal.SIGINT)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(dctcodec.__version__, "-V", "--version", message="dctcodec %(version)s")
def cli() -> None:
    """Make JPEGs smaller without changing a byte of them, and compress other images."""
    # The command's modules are loaded by now, and stay. Leaving them out of collections also speeds the exit.
    if not gc.isenabled():
        gc.freeze()
        gc.enable()


def main() -> None:
    gc.disable()  # imports make many objects and no garbage
    # Before numpy loads: the work is spread over processes, so BLAS threads would only cost start-up time.
    for variable in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # As exceptions, so that workers are stopped and temporary files are removed.
    for name in ("SIGTERM", "SIGHUP"):
        stop = getattr(signal, name, None)
        if stop and signal.getsignal(stop) == signal.SIG_DFL:  # nohup ignores SIGHUP
            signal.signal(stop, lambda number, frame: sys.exit(128 + number))
    cli(prog_name="dctcodec")
