"""The tutorial on learning runs, and shows what the reader will see.

With PADD_WRITE_TUTORIALS=1, its outputs and its picture are written again instead of compared.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT

PAGE = ROOT / "docs" / "tutorials" / "07-a-learnt-policy.md"
WRITING = os.environ.get("PADD_WRITE_TUTORIALS") == "1"
BODY = r"(?:(?!```).*\n)*"
STEP = re.compile(rf"^```(sh|python)\n({BODY})```\n(?:\n```text\n({BODY})```\n)?", re.M)
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?: [kM]B)?")


def test_the_tutorial_shows_what_happens(padd, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.syspath_prepend(tmp_path)
    names = {}

    def run(step):
        language, code, shown = step.groups()
        if code.startswith("# pulls.py"):
            Path("pulls.py").write_text(code)
            return step[0]
        if language == "python":
            exec(code, names)
            output = capsys.readouterr().out
        else:
            status, output, errors = padd(*shlex.split(code.replace("\\\n", " "))[1:])
            assert status == 0 and "Note" not in output + errors, errors
        output = "".join(f"{line.rstrip()}\n" for line in output.splitlines())
        if not WRITING:
            assert words(output) == words(shown or "")
            assert fair_rates(output) == pytest.approx(fair_rates(shown or ""), rel=0.02)
        return f"```{language}\n{code}```\n" + f"\n```text\n{output}```\n" * bool(output)

    text = STEP.sub(run, PAGE.read_text("utf-8"))
    assert names["weights"][0] > 0 and names["trained"] > 1.05 * names["hovering"]
    assert Path("episode.png").stat().st_size
    if WRITING:
        PAGE.write_text(text, "utf-8")
        shutil.copyfile("episode.png", PAGE.parent / "images" / "episode.png")


def words(output):
    return NUMBER.sub("0", output).replace("─", "").split()


def fair_rates(output):
    lines = [line for line in output.splitlines() if "fair rate" in line.lower()]
    return [float(number) for line in lines for number in NUMBER.findall(line)]
