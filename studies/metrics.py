"""The figures of a run that a study can draw, with the words for their axes."""

import re
from collections.abc import Container, Iterable

from ..messaging.traffic import PERCENTILES
from ..results.comparison import ALL_USERS
from ..scenarios.settings.link_inheritance import WIRED

OWN = "metrics."
"""Before the name of a metric that a protocol records."""

BESIDE_FAIR_RATE = ("unserved", "jain", "outage")
"""A fair rate covers only served users, so it is never shown without these."""

_SERVICE = {
    "fair_rate_mbps": ("Fair rate", "Mbit/s"),
    "all_fair_rate_mbps": (ALL_USERS, "Mbit/s"),
    "unserved": ("Unserved users", ""),
    "jain": ("Jain's index", ""),
    "outage": ("Outage", "share"),
    "satisfied": ("Satisfied", "share"),
    "total_mbps": ("Throughput", "Mbit/s"),
    "min_mbps": ("Minimum rate", "Mbit/s"),
}
_OF_SERVED_ONLY = ("fair_rate_mbps", "min_mbps", "utility")
_GROUND = {f"ground_{key}": (f"{name}, ground", unit) for key, (name, unit) in _SERVICE.items()}
_PLANNED = {"planned_fair_rate_mbps": ("Planned fair rate", "Mbit/s")}
_UNHEARD = {"unheard": ("Unheard users", "")}
_SAMPLED = _SERVICE | _GROUND | _PLANNED | _UNHEARD | {"information_age_s": ("Age of reports", "s")}
_MOVEMENT = {
    "handovers": ("Handovers", ""),
    "ping_pongs": ("Ping-pongs", ""),
    "flown_m": ("Distance flown", "m"),
}
_USERS = {"users": ("Users", ""), "utility": ("Utility", "")}
_RADIO_LINKS = ("user_station", "site_drone", "drone_drone")
_LINKS = (*_RADIO_LINKS, *WIRED)

OF_EVERY_RUN = {
    **_SERVICE,
    **_USERS,
    **_GROUND,
    **_PLANNED,
    **_UNHEARD,
    "users_with_demand": ("Users with a demand", ""),
    "sites": ("Sites", ""),
    "drones": ("Drones", ""),
    "least_separation_m": ("Least separation", "m"),
    "iterations": ("Iterations", ""),
    "probes": ("Probes", ""),
    "speculative_probes": ("Speculative probes", ""),
    "plans": ("Plans finished", ""),
    "converged_s": ("Time to converge", "s"),
    "messages_sent": ("Messages", ""),
    "messages_dropped": ("Messages dropped", ""),
    "messages_resent": ("Messages resent", ""),
    "messages_malformed": ("Messages malformed", ""),
    "messages_bytes": ("Traffic", "bytes"),
    "busiest_agent_messages": ("Busiest agent", "messages"),
    "busiest_agent_bytes": ("Busiest agent", "bytes"),
    **{f"airtime_{link}_s": ("Airtime", "s") for link in _RADIO_LINKS},
    **{f"delay_{link}_p{p}_ms": (f"Delay, p{p}", "ms") for link in _LINKS for p in PERCENTILES},
    "search_wall_s": ("Search wall time", "s"),
    "run_wall_s": ("Run wall time", "s"),
}
_OF_BATTERIES = {
    "energy_wh": ("Energy spent", "Wh"),
    "reliefs": ("Reliefs", ""),
    "short_of_drones_s": ("Time short of drones", "s"),
    "mean_empty_places": ("Empty places", ""),
    "lost_airframes": ("Airframes lost", ""),
}
_MEANS = {f"mean_{key}": words for key, words in _SAMPLED.items()}
_TIME_AVERAGE = "time_average_"
_AVERAGED = _SERVICE | _GROUND | {"error": ("Error of the time average", "share")}
_OVER_TIME = _MEANS | {_TIME_AVERAGE + key: words for key, words in _AVERAGED.items()}
OF_RUNS_IN_TIME = _OVER_TIME | _MOVEMENT | {"duration_s": ("Duration", "s")} | _OF_BATTERIES
OF_HOSTS = {
    "hosts_ratio": ("Fair worth", "exact ÷ GAP-knap"),
    "hosts_worst_ratio": ("Fair worth, worst", "exact ÷ GAP-knap"),
    "hosts_utility_ratio": ("Objective", "exact ÷ GAP-knap"),
    "hosts_worst_utility_ratio": ("Objective, worst", "exact ÷ GAP-knap"),
    "hosts_optimal": ("GAP-knap optimal", "share"),
}
_OF_SAMPLES_ONLY = {"messages": ("Messages", ""), "stranded": ("Stranded users", "")}
OF_TIMELINES = _SAMPLED | _USERS | _MOVEMENT | _OF_SAMPLES_ONLY
WORDS = OF_EVERY_RUN | OF_RUNS_IN_TIME | OF_HOSTS | OF_TIMELINES
"""Name and unit."""


def headline(timed: bool) -> list[str]:
    """The fair rate and what stands beside it; for a run in time, their averages over its time."""
    return with_companions((_TIME_AVERAGE * timed + "fair_rate_mbps",))


def as_stored(names: Iterable[str], columns: Container[str]) -> list[str]:
    """Where an earlier padd stored no time average, the mean of the samples stands in."""
    return [
        name.replace(_TIME_AVERAGE, "mean_", 1)
        if name not in columns and name.replace(_TIME_AVERAGE, "mean_", 1) in columns
        else name
        for name in names
    ]


def is_own(metric: str) -> bool:
    return re.fullmatch(re.escape(OWN) + "[A-Za-z_][A-Za-z0-9_]*", metric) is not None


def is_over_time(metric: str) -> bool:
    return metric.startswith(("mean_", _TIME_AVERAGE))


def with_companions(metrics: tuple[str, ...]) -> list[str]:
    companions = [companion for metric in metrics for companion in companions_of(metric)]
    return list(dict.fromkeys([*metrics, *companions]))


def companions_of(metric: str) -> list[str]:
    """`BESIDE_FAIR_RATE`, of the same network and time as the metric; or none."""
    for rate in () if is_own(metric) else _OF_SERVED_ONLY:
        if metric.endswith(rate):
            prefix = metric.removesuffix(rate).removesuffix("planned_").removesuffix("all_")
            return [prefix + each for each in BESIDE_FAIR_RATE]
    return []
