"""Cell exports in the format of OpenCelliD, where a row is a cell and not a mast."""

from collections.abc import Sequence

import numpy as np

from ...errors import counted
from ..rows import Row, Table, plain
from ..values.numerals import Numerals

_COLUMNS = (("radio",), ("mcc",), ("net", "mnc"), ("cell", "cellid", "cid"))
_CELLS_OF_AN_ENODEB = 256


class CellExport:
    def __init__(self, table: Table, columns: Sequence[int], samples: int | None) -> None:
        self._table, self._columns, self._samples_column = table, columns, samples
        self._samples: list[np.ndarray] = []
        self._numerals = Numerals(table, ".", "")
        self._masts: list[np.ndarray] = []
        self._networks: set[tuple[str, float, float]] = set()

    @classmethod
    def of(cls, table: Table) -> "CellExport | None":
        """None if the table is no cell export."""
        names = {plain(name): at for at, name in enumerate(table.header)}
        found = [[names[name] for name in usual if name in names] for usual in _COLUMNS]
        if not all(found):
            return None
        return cls(table, [columns[0] for columns in found], names.get("samples"))

    @property
    def columns(self) -> dict[str, int]:
        """Those that it uses, by their usual names."""
        columns = {usual[0]: at for usual, at in zip(_COLUMNS, self._columns, strict=True)}
        return columns | ({} if self._samples_column is None else {"samples": self._samples_column})

    def add(self, lines: Sequence[int], rows: Sequence[Row]) -> None:
        written = [cells[self._columns[0]] for _, cells in rows]
        spelling = {each: plain(each) for each in set(written)}
        radio = [spelling[each] for each in written]
        country, operator, cell = (
            self._numerals.column(lines, column, [cells[column] for _, cells in rows])
            for column in self._columns[1:]
        )
        self._networks.update(zip(radio, country.tolist(), operator.tolist(), strict=True))
        # An LTE cell's 28 bits are its eNodeB's 20 and its own 8. A shorter number lacks the first.
        has_enodeb = (np.array(radio) == "lte") & (cell >= _CELLS_OF_AN_ENODEB) & (cell < 2**28)
        enodeb = (country * 2**16 + operator) * 2**20 + cell // _CELLS_OF_AN_ENODEB
        self._masts.append(np.where(has_enodeb, enodeb, np.nan))
        samples = np.full(len(rows), np.nan)
        if (at := self._samples_column) is not None:
            samples = self._numerals.column(lines, at, [row[at] for _, row in rows], optional=True)
        self._samples.append(np.nan_to_num(samples))

    def samples(self) -> np.ndarray:
        """0 where the file does not say."""
        return np.concatenate(self._samples)

    def masts(self) -> np.ndarray:
        """For each row, a number that only the cells of its eNodeB share."""
        if len(self._networks) > 1:
            radios = len({network[0] for network in self._networks})
            operators = len({network[1:] for network in self._networks})
            self._table.notes.append(
                f"Cells of {counted(operators, 'operator')} and {counted(radios, 'radio type')} in "
                f"{self._table.file.name} count as one network; sites.where picks one, as in "
                '{ radio = "LTE", net = 7 }.'
            )
        masts = np.concatenate(self._masts)
        return np.where(np.isnan(masts), -1 - np.arange(len(masts)), masts)
