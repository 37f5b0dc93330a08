"""The `padd` command: arguments into calls, and results into words.

Commands import what is slow (numba, Mesa, pandas) only once their input has passed its checks.
"""

import sys

from .app import app


def main() -> None:
    """Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted."""
    from ..scenarios.errors import InputError

    for output in (sys.stdout, sys.stderr):  # α and the like, on a console that lacks them
        if reconfigure := getattr(output, "reconfigure", None):
            reconfigure(errors="replace")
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
