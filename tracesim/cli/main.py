"""The `tracesim` program: how it starts and how it ends."""

import gc
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence

import typer

from tracesim.cli.console import Notes, say
from tracesim.cli.overview import overview, program
from tracesim.errors import InputError
from tracesim.notices import opt

BAD_INPUT = 2
INTERRUPTED = 130


def main() -> None:
    logger = logging.getLogger("tracesim")
    logger.addHandler(Notes())
    logger.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are cleaned up
    sys.unraisablehook = _interrupt_again
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # The libraries make many lasting objects as they load. Searching those for garbage, meanwhile
    # and at the exit, would take a fifth of a short command's time.
    gc.set_threshold(50_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that falls in a finalizer, of which imports run many."""
    if lost.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(lost)
        return
    from threading import Timer

    Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
    except InputError as error:
        say("Error", error.text)
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "tracesim"
        say("Error", f"{error.format_message()}\nSee `{command} --help`.")
    except MemoryError:
        say(
            "Error",
            f"There is not enough memory for this. Shorten the run, or use fewer {opt.workers}.",
        )
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting would flush it
        if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has had enough
            return 1
        say("Error", f"{error.filename or 'The output cannot be written'}: {error.strerror}.")
    else:
        return status or 0
    return BAD_INPUT


def _dispatch(arguments: Sequence[str]) -> int | None:
    is_completing = "_TRACESIM_COMPLETE" in os.environ
    if list(arguments) in ([], ["--help"], ["-h"]) and not is_completing:
        print(overview())
        return 0
    if list(arguments) == ["--version"]:
        program()(arguments, "tracesim", standalone_mode=False)
        return 0
    from tracesim.cli.dispatch import dispatch

    return dispatch(arguments)
