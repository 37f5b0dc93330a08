"""The first six tutorials run, and show what the reader will see.

A block that begins with a comment such as `# mine.py` is saved as that file. Other blocks marked
sh or python are run, and a text block right after one is its output. A picture with a title is a
copy of the file that the title names.

With PADD_WRITE_TUTORIALS=1, the outputs and pictures are written again instead of being compared.
"""

import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT

TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("0[1-6]-*.md"))
WRITING = os.environ.get("PADD_WRITE_TUTORIALS") == "1"
BODY = r"(?:(?!```).*\n)*"
STEP = re.compile(
    rf"^```(sh|python)\n(?!# \S+\.py\n)({BODY})```\n(?:\n```text\n({BODY})```\n)?", re.M
)
FILE = re.compile(rf"^```(?:python|toml)\n(# (\S+\.(?:py|toml))\n{BODY})```", re.M)
PICTURE = re.compile(r'!\[[^]]*\]\((\S+) "(\S+)"\)')
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?(?: [kM]B)?")


def words(output):
    return NUMBER.sub("0", output).replace("─", "").split()


def fair_rates(output):
    """Message counts and times follow every detail of a protocol, so only these are compared."""
    lines = [line for line in output.splitlines() if "fair rate" in line.lower()]
    return [float(number.replace(",", "")) for line in lines for number in NUMBER.findall(line)]


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_shows_what_happens(page, padd, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    for earlier in TUTORIALS[: TUTORIALS.index(page) + 1]:
        for content, name in FILE.findall(earlier.read_text("utf-8")):
            Path(name).write_text(content, "utf-8")
    namespace = {}

    def output_of(language, code):
        if language == "python":
            exec(code, namespace)
            return capsys.readouterr().out
        outputs = []
        for line in code.replace("\\\n", " ").splitlines():
            command, *arguments = shlex.split(line, comments=True)
            assert command == "padd"
            status, output, errors = padd(*arguments)
            assert status == 0, errors
            outputs.append(output + "".join(re.findall(r"^Note: .*\n", errors, re.M)))
        return "\n".join(outputs)

    def run(step):
        language, code, shown = step.groups()
        output = "".join(f"{line.rstrip()}\n" for line in output_of(language, code).splitlines())
        if shown is None:
            return step[0]
        if not WRITING:
            assert words(output) == words(shown), output
            assert fair_rates(output) == pytest.approx(fair_rates(shown), rel=0.1), output
        return f"```{language}\n{code}```\n\n```text\n{output}```\n"

    text, steps = STEP.subn(run, page.read_text("utf-8"))
    assert steps
    for picture, made in PICTURE.findall(text):
        assert Path(made).is_file()
        if WRITING:
            shutil.copyfile(made, page.parent / picture)
    if WRITING:
        page.write_text(text, "utf-8")
