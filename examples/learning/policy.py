"""A small policy: a drone is pulled and pushed by what it observes, and 19 weights say how much.

    padd run event --protocol examples/learning/policy.py:learnt \\
        --set network.handovers=instant --set network.params.weights=examples/learning/weights.json

Every pull turns with the map, so what is learnt for one direction holds for all. That is why so few
weights, and so few episodes, are enough.
"""

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from padd.learning import as_protocol, parts_of

HORIZONTAL = [
    *(f"{users} users, ring {ring}" for users in ("own", "other") for ring in (1, 2, 3)),
    *(f"drones within {range_m} m" for range_m in (300, 600, 1200)),
    "middle of own users",
    "host",
    "place in the area",
    "last velocity",
]
VERTICAL = ["constant", "altitude", "own users", "other users", "near drones", "far drones"]
NAMES = [f"along: {name}" for name in HORIZONTAL] + [f"up: {name}" for name in VERTICAL]

# The direction of each square of the map from the drone, in the ring that it belongs to.
_CENTRES = np.stack(np.meshgrid(np.arange(6) - 2.5, np.arange(6) - 2.5), axis=-1).reshape(36, 2)
_IN_RING = np.abs(_CENTRES).max(axis=1) == np.array([[0.5], [1.5], [2.5]])
_DIRECTIONS = _IN_RING[..., None] * _CENTRES / np.linalg.norm(_CENTRES, axis=1, keepdims=True)
_RANGES = np.array([[300], [600], [1200]]) / 2000  # an offset of 1 is 2,000 m


def act(weights: np.ndarray, observation: np.ndarray) -> np.ndarray:
    """The velocity. With all weights at 0 the drone hovers."""
    own, _, layers, neighbours = parts_of(observation.astype(float))
    own_users, other_users = layers[0].ravel(), (layers[1] + layers[2]).ravel()
    offsets = neighbours[:, 2:4]
    distances = np.hypot(*offsets.T) + 1e-6
    closeness = neighbours[:, 0] * np.exp(-((distances / _RANGES) ** 2))
    pulls = np.vstack(
        [
            own_users @ _DIRECTIONS,
            other_users @ _DIRECTIONS,
            closeness / distances @ offsets,
            [5 * own[15:17], own[9:11], own[1:3] / 2, own[4:6] / 2],
        ]
    )
    lifts = [1, own[3], 3 * own[12] - 1, other_users.sum() - 1, *closeness[1:].sum(axis=1)]
    along, up = weights[: len(HORIZONTAL)], weights[len(HORIZONTAL) :]
    return np.array([*(along @ pulls), up @ lifts / 5])


def load(params: Any) -> Callable[[np.ndarray], np.ndarray]:
    """The policy whose weights are in the file that `network.params.weights` names."""
    stored: Mapping[str, float] = json.loads(params.file("weights").read_text())["weights"]
    return partial(act, np.array([stored[name] for name in NAMES]))


learnt = as_protocol(load=load, step_s=10)
