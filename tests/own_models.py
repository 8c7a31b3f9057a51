"""Models as a user would write them, and simulated knots that follow them."""

import astropy.units as u
import numpy as np
from astropy.time import Time

import vlbikin as vk

LINE = {"x0": u.mas, "y0": u.mas, "vx": u.mas / u.yr, "vy": u.mas / u.yr}


class Line(vk.Trajectory):
    parameters = LINE

    @staticmethod
    def evaluate(dt, x0, y0, vx, vy):
        return x0 + vx * dt, y0 + vy * dt

    @classmethod
    def guess(cls, line):
        return {"x0": line.r0[0], "y0": line.r0[1], "vx": line.v[0], "vy": line.v[1]}


class Braking(vk.Trajectory):
    parameters = {**LINE, "tau": u.yr}
    bounds = {"tau": (0.01, None)}

    @staticmethod
    def evaluate(dt, x0, y0, vx, vy, tau):
        path = tau * (1 - np.exp(-dt / tau))
        return x0 + vx * path, y0 + vy * path

    @classmethod
    def guess(cls, line):
        return Line.guess(line) | {"tau": 5 * u.yr}


class RadialBraking(vk.Trajectory):
    """Four parameters, of which the launch is one. They are strongly correlated."""

    parameters = {"launch": u.yr, "reach": u.mas, "angle": u.deg, "tau": u.yr}
    bounds = {"tau": (0.01, None)}

    @staticmethod
    def evaluate(dt, launch, reach, angle, tau):
        r = reach * (1 - np.exp((launch - dt) / tau))
        return r * np.sin(np.radians(angle)), r * np.cos(np.radians(angle))

    @classmethod
    def guess(cls, line):
        r = np.hypot(*line.r0)
        return {
            "launch": -r / line.speed,
            "reach": 2 * r,
            "angle": np.arctan2(*line.r0),
            "tau": r / line.speed,
        }


class Helix(vk.Trajectory):
    """A line with a wave across it."""

    parameters = {**LINE, "sine": u.mas, "cosine": u.mas, "period": u.yr}

    @staticmethod
    def evaluate(dt, x0, y0, vx, vy, sine, cosine, period):
        phase = 2 * np.pi * dt / period
        wave = (sine * np.sin(phase) + cosine * np.cos(phase)) / np.hypot(vx, vy)
        return x0 + vx * dt + vy * wave, y0 + vy * dt - vx * wave

    @classmethod
    def guess(cls, line):
        return Line.guess(line) | {"sine": 0.05 * u.mas, "cosine": 0.05 * u.mas, "period": 4 * u.yr}


def simulated(kind, rng, noise=0.03, n=25):
    """Return a knot that left the core in 2000.0 exactly, and was watched for six years."""
    age = rng.uniform(0.5, 2) + np.sort(rng.uniform(0, 0.6, n) + np.arange(n)) * 6 / n
    speed, angle, across = rng.uniform(0.3, 1), rng.uniform(0, 2 * np.pi), np.zeros(n)
    along = speed * age
    if kind == "braking":
        tau = rng.uniform(2, 8)
        along = speed * tau * (1 - np.exp(-age / tau))
    elif kind == "helical":
        phase = rng.uniform(0, 2 * np.pi)
        wave = np.sin(2 * np.pi * age / rng.uniform(3.5, 4.5) + phase) - np.sin(phase)
        across = rng.uniform(0.1, 0.2) * wave
    elif kind == "broken":
        since = np.fmax(age - rng.uniform(age[7], age[-8]), 0)
        along, across = along + rng.uniform(0.3, 1) * speed * since, rng.normal(0, 0.1) * since
    x, y = rng.normal(0, noise, (2, n))
    x += along * np.sin(angle) + across * np.cos(angle)
    y += along * np.cos(angle) - across * np.sin(angle)
    epochs = Time(2000 + age, format="jyear", scale="tt")
    name = rng.integers(10**12)
    return vk.Component(source=kind, feature=name, epochs=epochs, x=x * u.mas, y=y * u.mas)
