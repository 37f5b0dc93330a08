"""What a workbook holds besides plain values: merged cells, formulas and durations."""

import io
import zipfile

import openpyxl
import pytest
from scenario_support import FILES, layout_of, note_with, refusal, write


def book_of(folder, rows, change=lambda sheet: None):
    book, path = openpyxl.Workbook(), write(folder, "", "book.xlsx")
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(path)
    return path


def rewritten(folder, *replacements):
    packed = io.BytesIO()
    with zipfile.ZipFile(FILES / "formula.xlsx") as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in replacements:
                text = text.replace(before, after)
            new.writestr(name, text)
    return {"sites.file": write(folder, packed.getvalue(), "book.xlsx")}


def test_a_merged_cell_counts_for_each_of_its_rows():
    sites = {"file": FILES / "merged.xlsx", "antenna": "sector", "where": {"operator": "X"}}
    assert layout_of({"sites": sites}).site_xyz_m[:, 2].tolist() == [45, 45, 45, 30]


def test_a_merged_cell_makes_no_more_rows_or_people(tmp_path):
    def merge(*ranges):
        return lambda sheet: [sheet.merge_cells(each) for each in ranges]

    rows = [["x_m", "y_m", "population"], [100, 100, 7], [900, 300], [500, 700, 1]]
    assert layout_of({"users.file": book_of(tmp_path, rows, merge("C2:C3"))}).users.count == 8
    tall = book_of(tmp_path, [["x_m", "y_m"], [100, 100], [], [900, 300]], merge("A2:A3", "B2:B3"))
    assert layout_of({"users.file": tall}).users.count == 2


def test_a_formula_with_no_stored_value_is_the_cause(tmp_path):
    cause = "row 2: height_m is a formula with no stored value"
    assert cause in refusal({"sites.file": FILES / "formula.xlsx"})
    assert cause in refusal(rewritten(tmp_path, ("<v />", "<v>0</v>")))  # as XlsxWriter has it
    unused = {"file": FILES / "formula.xlsx", "columns": {"height_m": ""}}
    assert len(layout_of({"sites": unused}).site_xyz_m) == 2
    assert cause in refusal({"sites": unused | {"where": {"height_m": 45}}})
    for replacements, height_m in (
        ([("<v />", "<v>45</v>")], 45),
        ([("<v />", "<v>0</v>"), ('fullCalcOnLoad="1"', "")], 0),
        ([("><f>", ' t="str"><f>')], 25),
    ):
        assert layout_of(rewritten(tmp_path, *replacements)).site_xyz_m[0, 2] == height_m


def test_hidden_rows_are_pointed_out(tmp_path):
    rows = [["x_m", "y_m"], [100, 100], [900, 300]]
    path = book_of(tmp_path, rows, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))
    assert note_with(layout_of({"sites.file": path}), "hides 1 row")


@pytest.mark.parametrize("as_clock", [False, True])
def test_a_time_may_pass_24_hours(tmp_path, as_clock):
    path = FILES / "long-duration.xlsx"
    if as_clock:
        book, path = openpyxl.load_workbook(path), tmp_path / "clock.xlsx"
        for cell in book.active["A"][1:]:
            cell.number_format = "h:mm:ss"
        book.save(path)
    users = layout_of({"users.file": path, "time.duration_s": 30}).users
    assert users.count == 1 and users.at(20).walked_m[0] == pytest.approx(2)
    assert users.at(20).present[0] and not users.at(20.1).present[0]
