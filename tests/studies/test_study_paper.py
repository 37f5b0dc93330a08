"""Figures and the table for a paper, and a protocol's own metrics. The records are made up."""

import json
import re
import shutil
import subprocess

import matplotlib as mpl
import pandas as pd
import pytest
from scipy import stats
from study_support import study_in, write_study

from padd.scenarios import InputError
from padd.studies import load_study, run_study, running
from padd.studies.execution.task import RunRecord
from padd.studies.metrics import OF_EVERY_RUN, WORDS
from padd.studies.reporting import figures
from padd.studies.reporting.all_users import chart_with_all_users
from padd.studies.reporting.captions import caption_facts, figure_warnings
from padd.studies.reporting.latex import escaped
from padd.studies.reporting.wording import metric_title
from padd.studies.upgrades import set_aside

LATENCIES_MS = [1, 20, 100]
ARMS = f"""
[vary]
"network.latency_ms" = {LATENCIES_MS}
[[arms]]
name = "hover"
[[arms]]
name = "auction"
[[arms]]
name = "greedy"
"""
AGREE = "metrics.time_to_agree_s"
ODD = r"[a]* & 50% $x_1$ #{b} ~^\ <|> α=∞ ±é --"


def agree_s(point, seed):
    return point + seed**2 / 10


def made_up(task):
    """Hover records nothing. Greedy sheds users, and at the last latency agrees on one seed."""
    point, seed = task.point, task.seed
    rate = 1 + point / 10 + seed / 50
    made = {"fair_rate_mbps": rate, "all_fair_rate_mbps": rate / 2, "jain": 0.5, "outage": 0.1}
    made |= {"unserved": 2 * (point >= 6), "min_mbps": 0.1}
    if point >= 3 and (point < 8 or seed == 0):
        made |= {AGREE: agree_s(point, seed), "metrics.bid_utility": -seed}
    return RunRecord(point, seed, None, made)


@pytest.fixture
def made(monkeypatch):
    """The runs that were made."""
    tasks = []

    def run(some, _workers):
        for task in some:
            tasks.append(task)
            yield made_up(task)

    monkeypatch.setattr(running, "run_locally", run)
    return tasks


def file_with(folder, *keys, head="", arms=ARMS, x="network.latency_ms"):
    tail = "".join(
        f'[[figures]]\nname = "f{number}"\nx = "{x}"\n{each}\n' for number, each in enumerate(keys)
    )
    return write_study(folder, head, arms + tail, engine="simulated")


def studied(folder, *keys, **more):
    study = load_study(file_with(folder, *keys, **more))
    return study, run_study(study, folder / "out")


def drawn(study, results):
    with mpl.rc_context(figures._STYLE):
        figure = figures.draw(chart_with_all_users(study.charts[0], study, results), study, results)
        figure.draw_without_rendering()
    return figure


def test_a_width_gives_one_panel_at_the_true_x_on_a_page_that_wide(tmp_path, made):
    with mpl.rc_context({"savefig.bbox": "tight"}):
        study, results = studied(tmp_path, 'y = "fair_rate_mbps"\nwidth_in = 3.45\nx_label = "L"')
    box = re.search(rb"/MediaBox \[ 0 0 (\S+)", (tmp_path / "out/f0.pdf").read_bytes())
    assert float(box[1]) == pytest.approx(3.45 * 72)
    figure = drawn(study, results)
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("L", "Fair rate (Mbit/s)")
    assert [list(line.get_xdata()) for line, *_ in axes.containers] == [LATENCIES_MS] * 3
    assert figure.texts == []
    report = (tmp_path / "out/report.html").read_text("utf-8")
    assert "For its caption: Mean of 3 seeds, with 95% intervals.</p>" in report


@pytest.mark.parametrize("x", ["arm", "network.latency_ms"])
def test_long_words_stay_on_the_page_and_leave_the_panel_room(tmp_path, tables_only, made, x):
    arms = ARMS.replace('name = "', 'name = "A very long name, as for a variant of the protocol ')
    keys = f'y = "jain"\nwidth_in = 2.5\nx_label = "{"wide " * 15}"\ny_label = "{"tall " * 12}"'
    figure = drawn(*studied(tmp_path, keys, arms=arms, x=x))
    with mpl.rc_context(figures._STYLE):
        inked = figure.get_tightbbox()
    assert min(inked.min) >= 0 and (inked.max <= figure.get_size_inches()).all()
    assert min(figure.axes[0].bbox.size) > 1.2 * figure.dpi


def test_the_command_and_the_report_warn_of_hidden_unserved_users(tmp_path, made, padd):
    paper = "width_in = 3.5\ny = "
    path = file_with(
        tmp_path,
        paper + '"fair_rate_mbps"',
        paper + '"min_mbps"\nshow = "ratio"\nwhere.arm = "hover"',
        paper + '"fair_rate_mbps"\nwhere.arm = "auction"',
        paper + '"all_fair_rate_mbps"',
        paper + '["fair_rate_mbps", "unserved"]\nshow = "ratio"',
        paper + '"metrics.bid_utility"',
        head='baseline = "greedy"',
    )
    status, _, errors = padd("study", path, "--out", "out")
    assert status == 0
    for text in (errors, (tmp_path / "out/report.html").read_text("utf-8")):
        found = re.findall(r"Figure (\w+) hides unserved users: (\d+ of the \d+)", text)
        assert found == [("f0", "9 of the 27"), ("f1", "9 of the 18")]
    assert "Δ Unserved users" in text, "a ratio of those is empty wherever the baseline has none"


def test_an_own_metric_reaches_every_table_with_its_interval(tmp_path, made, padd):
    _, printed, _ = padd("study", file_with(tmp_path, f'y = "{AGREE}"'), "--out", "out")
    values = [agree_s(4, seed) for seed in range(3)]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    summary = pd.read_csv(tmp_path / "out/summary.csv").query("metric == @AGREE")
    assert summary[["mean_low", "mean_high"]].iloc[4].tolist() == pytest.approx([low, high])
    assert summary["n"].tolist() == [0, 0, 0, 3, 3, 3, 3, 3, 1]
    assert summary["missing"].tolist()[:3] == [3, 3, 3]
    cell = f"{(low + high) / 2:.2f} ± {(high - low) / 2:.2f}"
    report, table = (
        (tmp_path / "out" / name).read_text("utf-8") for name in ("report.html", "table.tex")
    )
    for text in (printed, report.partition("<h2>Fair rates")[2], table.replace(r"$\pm$", "±")):
        assert cell in text and "8 (n = 1)" in text and AGREE in text
    assert re.search(r"hover +20 .* – +–", printed)


def test_an_arm_without_the_metric_is_named_and_left_out_of_the_legend(tmp_path, tables_only, made):
    own = f'y = "{AGREE}"\nwidth_in = 3.5\n'
    study, results = studied(
        tmp_path,
        own,
        f'y = "{AGREE}"\nwhere.arm = ["hover", "auction"]',
        own + 'show = "difference"',
        head='baseline = "hover"',
    )
    figure = drawn(study, results)
    assert [text.get_text() for text in figure.legends[0].texts] == ["auction", "greedy"]
    assert figure.axes[0].get_ylabel() == "Time to agree (s)"
    assert list(figure.axes[0].containers[1][0].get_ydata()) == pytest.approx(
        [sum(agree_s(point, seed) for seed in range(3)) / 3 for point in (3, 4, 5)]
    )
    lacking = f"{AGREE} is not drawn for hover: no run recorded it."
    (warning,) = figure_warnings(study.charts[0], study, results)
    assert warning.endswith(f"rest on as few as 1. {lacking}")
    facts = caption_facts(study.charts[1], study, results)
    assert facts.endswith(lacking) and "as few as" not in facts
    (warning,) = figure_warnings(study.charts[2], study, results)
    assert warning.endswith("not drawn for auction, greedy: the baseline lacks it.")


def test_a_metric_that_no_run_recorded_is_refused_and_loses_no_run(tmp_path, made, padd):
    def command(y):
        return padd("study", file_with(tmp_path, f'y = "{y}"', 'y = "jain"'), "--out", "out")

    out = tmp_path / "out"
    for _ in range(2):
        status, _, errors = command("metrics.time_to_agre")
        assert status == 2
        assert f"did you mean {AGREE}? Choose from metrics.bid_utility, {AGREE}." in errors
        assert "which no run recorded" in (out / "report.html").read_text("utf-8")
        assert [path.name for path in out.glob("*.pdf")] == ["f1.pdf"]
        assert command(AGREE)[0] == 0
        assert (out / "f0.pdf").exists()
    assert len(made) == 27


def test_where_runs_failed_their_cause_is_not_hidden_by_the_metric(tmp_path, monkeypatch, padd):
    def fail(tasks, _workers):
        return (RunRecord(task.point, task.seed, "It broke.") for task in tasks)

    monkeypatch.setattr(running, "run_locally", fail)
    status, _, errors = padd("study", file_with(tmp_path, f'y = "{AGREE}"'), "--out", "out")
    assert status == 1
    assert "It broke." in errors and "no run that succeeded" in errors


def test_an_own_metric_cannot_pass_for_one_of_padds(tmp_path):
    (chart,) = load_study(file_with(tmp_path, 'y = "metrics.bid_utility"')).charts
    assert chart.metrics == ["metrics.bid_utility"], "it is no utility of the served"
    assert metric_title("metrics.fair_rate_mbps") != metric_title("fair_rate_mbps")
    assert [metric_title(f"metrics.{name}") for name in ("_", "_s", "m")] == ["_", "S", "M"]


def test_every_numeric_column_of_real_runs_can_be_drawn(tmp_path, tables_only):
    head = "compare_hosts = true"
    tail = """
"placement.max_probes" = 5
[[arms]]
name = "placed"
[[arms]]
name = "timed"
set = { time.duration_s = 2, drones.battery_wh = 500 }
"""
    results = run_study(study_in(tmp_path, head, tail, engine="simulated", seeds=1), tmp_path / "o")
    assert results.failures.empty
    names = pd.read_csv(tmp_path / "o/runs.csv").select_dtypes("number").dropna(axis=1, how="all")
    columns = {"arm": [*names.columns.drop("seed")], "t_s": [*set(results.timeline["metric"])]}
    assert {"drones", "time_average_fair_rate_mbps", "energy_wh"} <= {*columns["arm"]}
    for x, y in columns.items():
        figure = f'[[figures]]\nname = "f"\nx = "{x}"\ny = {json.dumps(y)}'
        (chart,) = study_in(tmp_path, head, tail + figure, engine="simulated").charts
        assert set(y) <= set(chart.metrics) <= WORDS.keys()


def test_a_wrong_name_gets_the_whole_list_before_any_run(tmp_path):
    with pytest.raises(InputError, match="did you mean jain") as refusal:
        load_study(file_with(tmp_path, 'y = "jian"'))
    assert {*OF_EVERY_RUN, "metrics.NAME"} <= {*re.split("[, ]+", str(refusal.value))}


def test_text_is_escaped_for_latex():
    assert escaped(r"a_b & 5% {$#} \~^") == (
        r"a\_b \& 5\% \{\$\#\} \textbackslash{}\textasciitilde{}\textasciicircum{}"
    )
    assert escaped("Δα ≤ ∞, --é 中") == r"$\Delta$$\alpha$ $\leq$ $\infty$, -{}-\'{e} {[U+4E2D]}"


def test_the_latex_table_has_the_rows_and_is_set_aside_with_the_rest(tmp_path, tables_only, made):
    studied(tmp_path, arms=ARMS.replace('"hover"', f"'{ODD}'"), head=f"baseline = '{ODD}'")
    text = (tmp_path / "out/table.tex").read_text("ascii")
    rows = [re.split(r"(?<!\\)& ", row) for row in text.split("\\hline\n")[2].splitlines()]
    assert [len(row) for row in rows] == [10] * 9
    assert rows[0][0].strip() == escaped(ODD)
    assert rows[3][-2].startswith("$-$1.0 ")
    assert (set_aside(tmp_path / "out/study.json", "0.1") / "table.tex").read_text() == text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_the_table_whatever_the_names(tmp_path, tables_only, made):
    every = "".join(filter(str.isprintable, map(chr, [*range(32, 0x400), *range(0x2010, 0x2270)])))
    arms = ARMS.replace('"hover"', f"'{ODD}'").replace('"greedy"', json.dumps(every[:700]))
    studied(tmp_path, arms=arms, head=f"baseline = '{ODD}'")
    body = rf"\input{{out/table}} {' '.join(map(escaped, every))}"
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-600:]
