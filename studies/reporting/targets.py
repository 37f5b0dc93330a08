"""The least x at which each series of a figure reaches a target, such as the smallest fleet."""

import numpy as np
import pandas as pd

from ..charts import Chart
from ..points import Point
from .series import series_data
from .sheets import Sheet
from .tables import Results
from .wording import key_title, labels_text, metric_title, value_text


def target_title(chart: Chart) -> str:
    x, metric = chart.settings.x, metric_title(chart.settings.y[-1])
    least = "smallest fleet" if x == "drones.count" else f"least {key_title(x)}"
    return (
        f'The {least}, of those tried, at which the mean of "{metric}" reaches each target. In '
        "brackets, the same for the lower end of its 95% interval"
    )


def target_sheet(chart: Chart, results: Results) -> Sheet | None:
    """A row for each series and panel, and a column for each target."""
    figure = chart.settings
    if not figure.targets:
        return None
    keys = [*chart.series_keys, *filter(None, [figure.panels])]
    groups: dict[str, list[Point]] = {}
    for point in chart.points:
        name = labels_text({key: point.labels.get(key) for key in keys})
        groups.setdefault(name or "All runs", []).append(point)
    rows = []
    for name, points in groups.items():
        data = series_data(chart, results, points, figure.y[-1]).astype(float)
        least = [[_least_x(data, end, target) for end in ("y", "low")] for target in figure.targets]
        rows.append([name, *(f"{by_mean} ({surely})" for by_mean, surely in least)])
    return Sheet(["Series", *(f"≥ {value_text(target)}" for target in figure.targets)], rows, 1)


def _least_x(data: pd.DataFrame, column: str, target: float) -> str:
    values = data[column].to_numpy()
    if np.isnan(values).all():  # every run failed, or one seed gives no interval
        return "–"
    reached = data["x"].to_numpy()[values >= target - 1e-9 * abs(target)]
    return value_text(float(reached.min())) if len(reached) else "none"
