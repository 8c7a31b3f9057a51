"""The small neural networks that score links and cores, and the file that holds them."""

import json
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from scipy.special import expit, logit
from threadpoolctl import ThreadpoolController

from .._numerics import Floats

#: The weights and biases of each layer.
Network = list[tuple[Floats, Floats]]
#: How near to 0 or 1 a probability may come before it is calibrated.
CERTAIN = 1e-6


def evaluate(network: Network, features: Floats) -> Floats:
    """Return one score for each row of features. Hidden layers are rectified linear."""
    *hidden, (last_weights, last_bias) = network
    with one_thread():
        for weights, bias in hidden:
            features = np.maximum(features @ weights + bias, 0)
        return (features @ last_weights + last_bias)[:, 0]


def one_thread() -> Any:
    """Return a context with one BLAS thread. On matrices this small, more only burn CPU time."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def calibrated(model: dict[str, Any], probability: Floats) -> Floats:
    """Return how often the model was right, on unseen sources, when it gave this probability."""
    slope, intercept = model["calibration"]
    return expit(slope * logit(np.clip(probability, CERTAIN, 1 - CERTAIN)) + intercept)


@cache
def shipped(name: str) -> dict[str, Any]:
    """Return a model that ``tests/benchmarks/identification_training.py`` wrote."""
    model = json.loads(resources.files(__package__).joinpath(f"{name}.json").read_text("utf-8"))
    model["networks"] = [
        [(np.array(weights), np.array(bias)) for weights, bias in layers]
        for layers in model["networks"]
    ]
    return model
