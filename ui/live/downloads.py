"""A live run's scenario and results, each as a ZIP archive, and its replay."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from ...results.run import write_files
from ...scenarios.loading.export import export_scenario
from ..replay.replay_file import replay_html
from .model import LiveModel


def scenario_archive(model: LiveModel) -> bytes:
    return _zipped(export_scenario(model.settings))


def results_archive(model: LiveModel) -> bytes:
    """The folder that `padd run` would write, as of now."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_files(model.result(), folder)
        paths = sorted(path for path in folder.rglob("*") if path.is_file())
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return _zipped(files)


def replay_page(model: LiveModel) -> bytes:
    views = model.kept_views()
    return replay_html(model.run_facts.origin["scenario"], len(views), views.__getitem__)[0]


def _zipped(files: dict[str, bytes]) -> bytes:
    archive = BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED) as zipped:
        for name, content in files.items():
            zipped.writestr(name, content)
    return archive.getvalue()
