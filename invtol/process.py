"""The command line as a process: its messages and its exit status."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Callable

from invtol import streams
from invtol.errors import InputError
from invtol.reporting.characters import OutputWarning, printable
from invtol.runtime import interrupts

NOT_MET, BAD_INPUT, OUT_OF_TIME, OUR_FAULT, INTERRUPTED = 1, 2, 3, 70, 130
_MOST_FAULTS = 50


def run(command: Callable[[], object]) -> None:
    """Runs a command, and turns whatever ends it into a message and an exit status."""
    gc.set_threshold(50_000)  # importing makes many objects and no garbage, and the default collects all through it
    atexit.register(gc.freeze)  # nor need Python search them all for garbage as it ends
    with streams.guarded() as output, warnings.catch_warnings():
        warnings.simplefilter("always", OutputWarning)
        warnings.showwarning = _show_warning
        status = _status_of(command)
        output.flush()
        if output.failure:
            reason = output.failure.strerror
            print(f"error: standard output cannot be written ({reason}); send it elsewhere", file=sys.stderr)
            if status not in (OUR_FAULT, INTERRUPTED):
                status = BAD_INPUT  # as for any other file that cannot be written
    sys.exit(status)


def _status_of(command: Callable[[], object]) -> int | str | None:
    try:
        with interrupts.honoured():
            try:
                command()
            except InputError as error:  # said even after Ctrl-C, as when a sweep's rows cannot be saved
                _show_faults(error)
                return BAD_INPUT
    except SystemExit as stop:
        return stop.code
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("INVTOL_DEBUG"):
            raise
        print(f"invtol failed through a fault of its own: {type(error).__name__}: {printable(error)}", file=sys.stderr)
        print("Please report it with the study. INVTOL_DEBUG=1 shows the traceback.", file=sys.stderr)
        return OUR_FAULT
    return 0


def _show_faults(error: InputError) -> None:
    for fault in error.faults[:_MOST_FAULTS]:
        print(f"error: {printable(fault)}", file=sys.stderr)
    if len(error.faults) > _MOST_FAULTS:
        print(f"... and {len(error.faults) - _MOST_FAULTS} more", file=sys.stderr)


def _show_warning(message: Warning | str, *_place: object, **_more: object) -> None:
    """One line, without the source code that Python would quote."""
    print(f"warning: {printable(message)}", file=sys.stderr)
