"""Points out a column that may hold users' demands and is not used, or is used only in part."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ....radio.user_values import DEMAND
from ...errors import counted, shown
from ..positions import Positions
from ..rows import Table, plain
from ..values.units import unit_in

_LOOKALIKE = re.compile(
    r"\w*(demand|bedarf)\w*"
    r"|(\w+_)?(req|required|requested|target|wanted|min)_?(data_?|bit_?)?(rate|throughput)\w*"
)


def notes_on_demand_column(
    table: Table, roles: Mapping[str, int], given: Mapping[str, str], stated: Mapping[str, str]
) -> Iterator[str]:
    """`given` and `stated` are the settings `columns` and `units`."""
    file, other_unit = table.file.name, f'users.units.{DEMAND} names another unit, such as "kbps"'
    if DEMAND in roles:
        name = table.header[roles[DEMAND]].strip()
        if DEMAND not in stated and unit_in(name, DEMAND) is None:
            yield f"The column {shown(name)} of {file} is read in Mbit/s, unless {other_unit}."
        return
    for name in () if DEMAND in given else (table.header[at].strip() for at in table.unused(roles)):
        if _LOOKALIKE.fullmatch(plain(name)):
            unit = "" if unit_in(name, DEMAND) else f" in Mbit/s, unless {other_unit}"
            yield (
                f"The column {shown(name)} of {file} is not used; "
                f'users.columns.{DEMAND} = "{name[:60]}" takes it for each user\'s demand{unit}.'
            )


def notes_on_changing_demands(trace: Positions) -> Iterator[str]:
    if trace.motion is None or DEMAND not in trace.values:
        return
    user, demand_mbps = trace.motion.user, np.nan_to_num(trace.values[DEMAND], nan=-1)
    changes = (user[1:] == user[:-1]) & (demand_mbps[1:] != demand_mbps[:-1])
    if count := len(np.unique(user[1:][changes])):
        yield (
            f"The demand of {counted(count, 'user')} changes within {trace.file.name}; each keeps "
            "that of its first row in the area."
        )
