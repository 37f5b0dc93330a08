import pytest
from study_support import gated_study, tables_as_text

from padd.studies import load_study, run_study, running
from padd.studies.execution.task import perform, this_build


def _in_this_process(tasks, _workers):
    return (perform(task) for task in tasks)


@pytest.fixture(autouse=True)
def fresh_build():
    """A file saved while the suite runs would set this process apart from later workers."""
    this_build.cache_clear()


@pytest.fixture
def in_process(monkeypatch):
    """Spares a test the start of a worker."""
    monkeypatch.setattr(running, "run_locally", _in_this_process)


@pytest.fixture
def tables_only(in_process, monkeypatch):
    """Spares it the drawing too."""
    monkeypatch.setattr(running, "save_figure", lambda *_: None)
    monkeypatch.setattr(running, "write_report", lambda *_: None)


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The tables of the gated study, from one local worker that nothing troubles."""
    folder = tmp_path_factory.mktemp("undisturbed")
    results = run_study(load_study(gated_study(folder)), folder / "out", workers=1)
    assert len(results.runs) == 12 and results.failures.empty
    assert results.runs["fair_rate_mbps"].nunique() == 12
    return tables_as_text(folder / "out")
