"""`padd ui`."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

_EXTRA_MODULES = ("solara", "anywidget", "altair", "uvicorn")


def ui(
    source: Annotated[
        str,
        Argument(
            metavar="[SCENARIO | RUN_DIR]",
            help="ppp, stadium, event or a TOML file; or a traced run's folder, to replay it.",
        ),
    ] = "ppp",
    port: Annotated[
        int | None,
        Option(
            metavar="N", min=0, max=65535, help="Default: 8765, or a free one if that is taken."
        ),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    gif: Annotated[
        Path | None, Option(metavar="FILE", help="Write the replay as a GIF, and serve nothing.")
    ] = None,
) -> None:
    """Watch the agents in a browser, or replay a traced run."""
    from ..scenarios import InputError, load_scenario
    from ..scenarios.loading import BUILT_IN

    folder = Path(source).expanduser()
    replay = source not in BUILT_IN and folder.is_dir()
    if gif is not None:
        if not replay:
            raise InputError(
                "--gif needs the folder of a traced run; make one with padd run --trace."
            )
        from ..ui.animation import write_gif

        print(f"Written to {gif} ({write_gif(folder, gif)} frames)")
        return
    if not all(map(find_spec, _EXTRA_MODULES)):
        raise InputError('The page needs the ui extra: pip install "padd-sim[ui]"')
    settings = None if replay else load_scenario(source)

    from ..ui.server import listen, serve

    with listen(port) as listener:
        print("Starting (the first run compiles kernels, for up to a minute)", file=sys.stderr)
        from ..ui.live import Launch
        from ..ui.replay import Recording

        name = source if source in BUILT_IN else folder.resolve().name
        subject = Recording(folder) if settings is None else Launch.tried(name, settings)
        serve(subject, listener, open_browser=not no_browser)
