"""Figures, the report and the command."""

import re
from html import escape

import pandas as pd
import pytest
from study_support import study_in, write_study

from padd.studies import run_study
from padd.studies.reporting.figures import draw

ODD = r"=1+1 <script>$\oops$ [bold]"


def test_a_figure_draws_the_summary_with_units_and_what_stands_beside_it(tmp_path, tables_only):
    tail = '[vary]\n"users.position_error_m" = [50, 0]\nalpha = [1, 2]\nradio.max_users = [3, 90]'
    figure = """
[[figures]]
name = "f"
x = "users.position_error_m"
y = "fair_rate_mbps"
where.alpha = 2
"""
    study = study_in(tmp_path, "", tail + figure)
    results = run_study(study, tmp_path / "out")
    drawing = draw(study.charts[0], study, results)
    titles = [axes.get_ylabel() for axes in drawing.axes]
    assert titles == ["Fair rate\n(Mbit/s)", "Unserved users", "Jain's index", "Outage\n(share)"]
    assert drawing.axes[-1].get_xlabel() == "Position error (m)"
    legend = [text.get_text() for text in drawing.legends[0].texts]
    assert legend == ["radio.max_users = 3", "radio.max_users = 90"]
    line, _, (bars,) = drawing.axes[0].containers[1]
    rows = [results.of(study.points[number], "fair_rate_mbps") for number in (7, 3)]
    assert list(line.get_ydata()) == [row["mean"] for row in rows]
    for bar, row in zip(bars.get_segments(), rows, strict=True):
        assert bar[:, 1] == pytest.approx([row["mean_low"], row["mean_high"]])


def test_the_command_reports_failures_and_keeps_text_as_text(tmp_path, in_process, padd):
    (tmp_path / "bad.py").write_text("def bad(problem):\n    yield int('<b>')\n")
    tail = f"""
"time.duration_s" = 4
[[arms]]
name = '{ODD}'
[[arms]]
name = "broken"
set.placement.strategy = "bad.py:bad"
"""
    path = write_study(tmp_path, f"title = '{ODD}'\nbaseline = '{ODD}'", tail, seeds=2)
    out = tmp_path / "out"
    status, printed, errors = padd("study", path, "--out", out)
    assert status == 1
    assert "2 of 4 runs failed and are in no mean" in errors
    assert ODD in printed
    for name in ("runs", "summary", "timeline"):
        assert pd.read_csv(out / f"{name}.csv")["arm"][0] == f"'{ODD}"
    for name in ("fair-rate", "timeline"):
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    page = (out / "report.html").read_text("utf-8")
    assert f"<h1>{escape(ODD)}</h1>" in page
    assert "<script>" not in page and "<b>" not in page
    assert "2 of 4 runs failed" in page and "invalid literal" in page
    links = {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)"', page)}
    assert links == {"data:", "#fail", "#note"}


def test_the_notes_of_a_run_reach_the_table_the_report_and_the_terminal(tmp_path, in_process, padd):
    tail = """
"placement.strategy" = "kmeans"
"placement.max_probes" = 8
faults = [{targets = ["g0"], at_s = 6}]
[vary]
"time.duration_s" = [10, 4]
"""
    path = write_study(tmp_path, tail=tail, seeds=2)
    status, _, errors = padd("study", path, "--out", tmp_path / "out")
    notes = pd.read_csv(tmp_path / "out/runs.csv")["notes"].fillna("")
    assert notes.str.contains("never happened").tolist() == [False, False, True, True]
    assert status == 0
    assert "2 of 4 runs have notes" in errors
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "duration = 4 s</td><td>0, 1</td><td>A fault begins after" in page
