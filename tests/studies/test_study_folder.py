"""What a folder keeps, and what it refuses."""

from dataclasses import replace

import pytest
from study_support import finished_runs, gated_study, study_in, tables_as_text

from padd.scenarios import InputError
from padd.studies import folder, load_study, run_study, running
from padd.studies.execution.task import Task, perform

pytestmark = pytest.mark.usefixtures("tables_only")


def contents(path):
    return {entry.name: entry.read_bytes() for entry in path.iterdir()}


def test_more_seeds_add_only_new_runs_and_fewer_lose_none(tmp_path, undisturbed):
    path, out = gated_study(tmp_path), tmp_path / "out"
    for seeds, made in ((2, 6), (3, 9), (1, 9), (4, 12)):
        assert len(run_study(load_study(path, seeds), out).runs) == 3 * seeds
        assert finished_runs(tmp_path) == made
    assert tables_as_text(out) == undisturbed


@pytest.mark.parametrize("lost_bytes", [1, 200])
def test_a_torn_last_record_is_made_again(tmp_path, undisturbed, lost_bytes):
    study, records = load_study(gated_study(tmp_path)), tmp_path / "out" / "records.jsonl"
    run_study(study, records.parent)
    records.write_bytes(records.read_bytes()[:-lost_bytes])
    run_study(study, records.parent)
    assert finished_runs(tmp_path) == 13
    assert len(records.read_bytes().splitlines()) == 12
    assert tables_as_text(records.parent) == undisturbed


def test_a_damaged_record_is_named_and_nothing_is_cut(tmp_path):
    study, records = study_in(tmp_path), tmp_path / "out" / "records.jsonl"
    run_study(study, records.parent)
    damaged = records.read_bytes().replace(b'"seed":1,', b"\0\0")
    records.write_bytes(damaged)
    with pytest.raises(InputError, match=r"Line 2 of .* is damaged"):
        run_study(study, records.parent)
    assert records.read_bytes() == damaged


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("study.toml", "= 40", "= 41", r"other settings \(count = 40\)"),
        ("study.toml", "[0, 1, inf]", "[0, 1]", "other arms or varied values"),
        ("study.toml", "[0, 1, inf]", "[1, 0, inf]", "other settings"),
        ("study.toml", "[set]", "[set]\nseed = 7", "other settings"),
        ("study.toml", '"direct"', '"simulated"', "engine direct"),
        ("study.toml", "seeds", "compare_hosts = true\nseeds", "compare_hosts"),
        ("sites.csv", "2000", "2001", "before sites.csv changed"),
        ("gate.py", "may print", "can print", "before gate.py changed"),
    ],
)
def test_a_changed_study_is_refused_and_the_folder_untouched(tmp_path, file, old, new, cause):
    path, out = gated_study(tmp_path), tmp_path / "out"
    with path.open("a") as study:
        study.write("[set.area]\nsize_m = [3000, 3000]\n")
    run_study(load_study(path, 1), out)
    before = contents(out)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        run_study(load_study(path, 2), out)
    assert contents(out) == before


def test_another_padd_may_neither_go_on_nor_work_for_a_study(tmp_path, monkeypatch):
    study = study_in(tmp_path)
    run_study(study, tmp_path / "out")
    for module in (folder, running):
        monkeypatch.setattr(module, "this_build", lambda: "9.9")
    with pytest.raises(InputError, match=r"and this is 9\.9"):
        run_study(replace(study, seeds=range(len(study.seeds) + 1)), tmp_path / "out")
    with pytest.raises(InputError, match="need the same code"):
        perform(Task(0, 0, "direct", False, "9.9", study.points[0].files))


def test_a_new_baseline_or_figure_needs_no_run_and_old_figures_go(tmp_path):
    path, out = gated_study(tmp_path), tmp_path / "out"
    run_study(load_study(path, 1), out)
    for name in ("probes.png", "mine.png"):
        (out / name).touch()
    text = path.read_text().replace("alpha = 1", "alpha = 0")
    path.write_text(text.replace('name = "probes"', 'name = "effort"'))
    summary = run_study(load_study(path, 1), out).summary
    assert set(summary["baseline"]) == {"alpha = 0"}
    assert finished_runs(tmp_path) == 3
    assert [figure.name for figure in out.glob("*.png")] == ["mine.png"]


def test_someone_elses_folder_is_left_alone(tmp_path):
    study = study_in(tmp_path)
    with pytest.raises(InputError, match="not empty and holds no study"):
        run_study(study, tmp_path)
    with pytest.raises(InputError, match="is a file"):
        run_study(study, tmp_path / "study.toml")
    assert list(contents(tmp_path)) == ["study.toml"]


def test_failed_runs_are_made_again_only_on_request(tmp_path):
    flag = tmp_path / "flag"
    code = f"def fussy(problem):\n    open({str(flag)!r}).close()\n    yield from ()\n"
    (tmp_path / "fussy.py").write_text(code)
    study, out = study_in(tmp_path, "", '"placement.strategy" = "fussy.py:fussy"'), tmp_path / "out"
    failures = run_study(study, out).failures
    assert len(failures) == 3
    assert failures["failure"].nunique() == 1, "a cause names no scratch folder"
    assert "FileNotFoundError" in failures["failure"].iloc[0]
    flag.touch()
    assert len(run_study(study, out).failures) == 3
    assert run_study(replace(study, seeds=range(2)), out, retry_failed=True).failures.empty
    assert run_study(study, out).failures["seed"].tolist() == [2]
