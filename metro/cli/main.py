"""The `metro` command: whatever goes wrong becomes one line and the exit status 2.

Python's own status for a crash is 1, which here means a failed part. So this module imports no library
until `run` is there to catch the failure.
"""

import codecs
import glob
import io
import json
import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress

from metro.core.errors import MetroError

TRACEBACK_VARIABLE = "METRO_TRACEBACK"
_LONGEST_CAUSE = 300  # characters; a database's error can quote a whole picture
_PLAIN = {"±": "+/-", "×": "x", "µ": "u", "°": " deg", "−": "-"}


def run(arguments: Sequence[str]) -> int:
    """Runs one command line and returns its exit status."""
    try:
        from metro.cli.app import dispatch

        return dispatch(arguments)
    except BrokenPipeError:
        return 2  # nobody is left to tell
    except BaseException as error:  # which includes Ctrl-C, and a library that calls sys.exit
        code, message = _explain(error)
        with suppress(OSError):
            if os.environ.get(TRACEBACK_VARIABLE):
                traceback.print_exc()
            if "--json" in arguments:
                print(json.dumps({"verdict": "error", "error": message, "code": code}), flush=True)
            else:
                print(f"metro: {message}", file=sys.stderr)
        return 2


def _explain(error: BaseException) -> tuple[str, str]:
    """The code for scripts, and the line for people."""
    if isinstance(error, MetroError):
        return error.code, str(error)
    if isinstance(error, KeyboardInterrupt):
        return "stopped", "Stopped."
    if isinstance(error, OSError):
        return "file-error", f"{error.filename}: {error.strerror}." if error.filename else str(error)
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE].rstrip(":.")
    if isinstance(error, ImportError):
        return "internal-error", f"A library could not be loaded ({cause}). Install Metro again."
    return "internal-error", f"Metro itself failed ({cause}). Set {TRACEBACK_VARIABLE}=1 to see where."


def _plain(error: UnicodeError) -> tuple[str, int]:
    """What to print on a console that lacks a character."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return _PLAIN.get(character) or character.encode("ascii", "backslashreplace").decode(), error.start + 1


def expanded(arguments: Sequence[str]) -> list[str]:
    """With each `*.png` replaced by its files. Windows' shells leave that to the program.

    Typer would do it only if it were given no arguments, and would then also replace `$` and `%` in names.
    """
    found = []
    for argument in arguments:
        wild = not argument.startswith("-") and ("*" in argument or "?" in argument)
        pattern = argument.replace("[", "[[]")  # on Windows a bracket is only part of a name
        found += (wild and sorted(glob.glob(pattern))) or [argument]  # noqa: PTH207 (it may be absolute)
    return found


def main() -> None:
    # Without this, opening a camera on Windows can take seconds. OpenCV reads it when it is loaded.
    os.environ.setdefault("OPENCV_VIDEOIO_MSMF_ENABLE_HW_TRANSFORMS", "0")
    # The matrices are small, and idle BLAS threads spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    codecs.register_error("metro-plain", _plain)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="metro-plain")
    status = run(expanded(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again on its way out, print a traceback and exit with 120.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 2
    sys.exit(status)
