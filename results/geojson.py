"""The network as GeoJSON (RFC 7946): one collection, told apart by the property `kind`."""

from typing import Any

import pandas as pd

Row = dict[Any, Any]


def network_geojson(stations: pd.DataFrame, users: pd.DataFrame) -> dict[str, Any]:
    station_rows, user_rows = _rows(stations), _rows(users.assign(kind="user"))
    by_id = {row["id"]: row for row in station_rows}
    features = [_feature("Point", _place(row), row) for row in station_rows + user_rows]
    for kind, rows, far_end in (
        ("backhaul", station_rows, "host"),
        ("access", user_rows, "station"),
    ):
        for row in rows:
            if row[far_end] is not None:
                link = {"kind": kind, "from": row[far_end], "to": row["id"]}
                line = [_place(by_id[row[far_end]]), _place(row)]
                features.append(
                    _feature("LineString", line, link | {"rate_mbps": row["rate_mbps"]})
                )
    return {"type": "FeatureCollection", "features": features}


def _rows(table: pd.DataFrame) -> list[Row]:
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _place(row: Row) -> list[float]:
    return [row["longitude"], row["latitude"]]


def _feature(shape: str, coordinates: list[Any], properties: Row) -> dict[str, Any]:
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
