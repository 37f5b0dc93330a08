"""The neural network that train_ppo.py trains, in NumPy, so that its runs need no torch."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from padd.learning import as_protocol


def forward(layers: Sequence[Mapping[str, Any]], observation: np.ndarray) -> np.ndarray:
    """The mean action. Every layer but the last ends in tanh, as in PPO's `MlpPolicy`."""
    values = observation
    for layer in layers[:-1]:
        values = np.tanh(np.dot(layer["weight"], values) + layer["bias"])
    return np.dot(layers[-1]["weight"], values) + layers[-1]["bias"]


def load(params: Any) -> Callable[[np.ndarray], np.ndarray]:
    """The network in the file that `network.params.weights` names."""
    layers = json.loads(params.file("weights").read_text())["layers"]
    return partial(forward, [{key: np.array(each[key]) for key in each} for each in layers])


learnt = as_protocol(load=load, step_s=10)
