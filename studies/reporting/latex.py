"""A study's table for a paper to \\input. It is plain ASCII, and needs no package."""

import re
import unicodedata
from pathlib import Path
from textwrap import wrap

from ...scenarios.errors import counted
from ..folder import replacing
from ..loading import Study
from .all_users import comparison_note
from .sheets import Sheet, headline_sheet, own_metrics_note
from .tables import Results
from .wording import labels_text

TABLE = "table.tex"
_HEADER_LETTERS = 11

_IN_MATH = {
    "∞": r"\infty", "±": r"\pm", "÷": r"\div", "×": r"\times", "−": "-", "·": r"\cdot",
    "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "→": r"\rightarrow",
    "←": r"\leftarrow", "°": r"^\circ", "µ": r"\mu", "²": "^2", "³": "^3", "√": r"\surd",
    "<": "<", ">": ">", "|": "|",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_IN_MATH |= {chr(ord("α") + n): f"\\{name}" for n, name in enumerate(_GREEK.split()) if name != "-"}
_IN_MATH |= {letter: _IN_MATH[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"}
_SPELT = {letter: f"${command}$" for letter, command in _IN_MATH.items()}
_SPELT |= {special: f"\\{special}" for special in "&%$#_{}"}
# After the \\ that ends a row, [ and * would be read as its options; ` would join ! and ?.
_SPELT |= {special: f"{{{special}}}" for special in "[]*`"}
_SPELT |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SPELT |= {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}", "–": "--", "—": "---", "…": r"\dots{}", "‘": "{`}", "’": "'",
    "“": "{``}", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}",
    "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}",
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def write_latex(study: Study, results: Results, folder: Path, build: str) -> None:
    """A tabular for the points that run in time, after one for those that do not."""
    tabulars = []
    for timed in (False, True):
        sheet = headline_sheet(study, results, timed)
        if sheet.rows:
            facts = wrap(" ".join(_facts(study, results, timed, build)), 96)
            tabulars.append("".join(f"% {line}\n" for line in facts) + _tabular(sheet))
    with replacing(folder / TABLE) as draft:
        draft.write_text("\\par\\medskip\n".join(tabulars), "ascii", "backslashreplace")


def escaped(text: str) -> str:
    """So that it prints as it reads. A letter that plain LaTeX lacks prints as its code point."""
    apart = re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", text))  # or they make one dash
    return "{}".join("".join(map(_spelt, part)) for part in apart.split("\0"))


def _spelt(letter: str) -> str:
    if letter in _SPELT:
        return _SPELT[letter]
    if letter.isascii():
        return letter if letter.isprintable() else " "
    base, *marks = unicodedata.normalize("NFD", letter)
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(letter):04X}]}}"


def _facts(study: Study, results: Results, timed: bool, build: str) -> list[str]:
    """For the caption, which is the author's to write."""
    over = " and over each run's time" * timed
    facts = [
        f"By padd {build}. Means over {counted(len(study.seeds), 'seed')}{over}, plus or minus "
        "half the 95% interval. A mean that lacks runs shows its n."
    ]
    if study.baselines:
        baseline = escaped(labels_text(study.settings.baseline))
        facts.append(f"Delta is the difference from the baseline ({baseline}), paired by seed.")
    if failed := len(results.failures):
        facts.append(f"{failed:,} of {len(results.runs):,} runs failed and are in no mean.")
    return [*facts, comparison_note(study, results, timed), own_metrics_note(study, results, timed)]


def _tabular(sheet: Sheet) -> str:
    sides = "l" * sheet.label_columns + "r" * (len(sheet.header) - sheet.label_columns)
    header = [_stacked(title, side) for title, side in zip(sheet.header, sides, strict=True)]
    rows = [
        [escaped(re.sub(r"^-(?=[\d.]+(?:$|[ ,e]))", "−", cell)) for cell in row]
        for row in sheet.rows
    ]
    head, *body = (" & ".join(cells) + r" \\" for cells in (header, *rows))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _stacked(title: str, side: str) -> str:
    """On several lines, so that a title does not widen its column."""
    lines = wrap(title, _HEADER_LETTERS, break_long_words=False, break_on_hyphens=False)
    stack = r"\\".join(map(escaped, lines))
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}" if lines[1:] else stack
    )
