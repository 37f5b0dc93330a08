"""The `padd` command: arguments into calls, and results into words.

Commands import what is slow (numba, Mesa, pandas) only once their input has passed its checks.
"""

import atexit
import gc
import logging
import sys

from ..engines.garbage import rare_collections
from .app import app


class _ToStderr(logging.Handler):
    """To whatever is standard error just now, since a progress bar takes its place."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr, flush=True)


def main() -> None:
    """Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted, 143 terminated."""
    atexit.register(gc.freeze)  # a last collection would only delay the end
    with rare_collections():  # the usual pace takes a seventh of the time to import and to compile
        _run_command()


def _run_command() -> None:
    from ..scenarios.errors import InputError
    from ..scenarios.user_code.tracebacks import described, own_traceback, place_of

    for output in (sys.stdout, sys.stderr):  # α and the like, on a console that lacks them
        if reconfigure := getattr(output, "reconfigure", None):
            reconfigure(errors="replace")
    log, to_stderr = logging.getLogger("padd"), _ToStderr()
    log.setLevel(logging.INFO)
    log.addHandler(to_stderr)
    try:
        app(prog_name="padd")
    except InputError as error:
        print(f"padd: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"padd: {error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if not place_of(error):
            raise
        print(f"padd: {described(error)}.{own_traceback(error)}", file=sys.stderr)
        sys.exit(1)
    finally:
        log.removeHandler(to_stderr)
