"""Link settings with what they inherit: a pair from its class, and a class from `[network]`."""

from .network import LinkChange, LinkOverride, Network

WIRED = ("site_site", "site_coordinator")
_CLASS_BY_END = (("u", "user_station"), ("d", "site_drone"), ("c", "site_coordinator"))


def network_at(network: Network, t_s: float) -> Network:
    """With the changes that are due by then. Of two at one time, the later in the list wins."""
    for change in sorted(network.changes, key=lambda change: change.at_s):
        if change.at_s <= t_s:
            network = _laid_over(network, change)
    return network


def class_links(network: Network) -> dict[str, Network]:
    overrides = {name: value for name, value in network if isinstance(value, LinkOverride)}
    of_radio = _ideal(network) if network.over_radio else network
    return {
        name: _laid_over(network if name in WIRED else of_radio, override)
        for name, override in overrides.items()
    }


def pair_links(network: Network) -> dict[frozenset[str], Network]:
    classes, pairs = class_links(network), {}
    for pair in network.pairs:
        ends, kinds = frozenset(pair.between), {end[:1] for end in pair.between}
        name = next((name for kind, name in _CLASS_BY_END if kind in kinds), "site_site")
        name = "drone_drone" if kinds == {"d"} else name
        pairs[ends] = _laid_over(pairs.get(ends, classes[name]), pair)
    return pairs


def relayed_pair_links(network: Network) -> dict[frozenset[str], Network]:
    """A pair's own settings alone."""
    pairs, ideal = {}, _ideal(network)
    for pair in network.pairs if network.over_radio else ():
        ends = frozenset(pair.between)
        pairs[ends] = _laid_over(pairs.get(ends, ideal), pair)
    return pairs


def _ideal(network: Network) -> Network:
    """On the radio the general keys hold for wires only, so other links inherit nothing."""
    usual = {key: Network.model_fields[key].default for key in LinkOverride.model_fields}
    return network.model_copy(update=usual | {"latency_ms": 0.0})


def _laid_over(base: Network, override: LinkOverride | LinkChange) -> Network:
    given = override.model_dump(exclude_none=True, exclude={"between", "range_m", "at_s"})
    if given.keys() & {"latency_ms", "distribution", "spread_ms"}:
        given.setdefault("latency_file", None)  # or they would be ignored
    if given.get("distribution") == "constant":
        given.setdefault("spread_ms", 0.0)
    return base.model_copy(update=given)
