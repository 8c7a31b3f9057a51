"""What the line and the parabola share: a kernel in closed form."""

from typing import Any

import numpy as np

from .._numerics import Floats
from .._numerics.draws import Sampling, draw_polynomials
from .._numerics.roots import closest_approach
from .._numerics.tracks import TERM_PAIRS, Tracks
from .core import Trajectory


class Polynomial(Trajectory):
    """r(t) = r0 + v (t − t_mid) + ½ a (t − t_mid)², where a line has no a."""

    _sealed = (*Trajectory._sealed, "evaluate", "parameters", "bounds", "guess")

    @staticmethod
    def evaluate(  # type: ignore[override]
        dt: Any, x0: Any, y0: Any, vx: Any, vy: Any, ax: Any = 0.0, ay: Any = 0.0
    ) -> tuple[Floats, Floats]:
        """Return x and y in mas, ``dt`` years after `t_mid`; see `Trajectory.evaluate`."""
        return x0 + dt * (vx + 0.5 * dt * ax), y0 + dt * (vy + 0.5 * dt * ay)

    @classmethod
    def guess(cls, line: Trajectory) -> dict[str, Any]:
        """Return the parameters of a straight fit; see `Trajectory.guess`."""
        return dict(zip(cls.parameters, [*line.r0, *line.v, *line.a], strict=False))

    @classmethod
    def _closed_form(cls) -> bool:
        return True

    @classmethod
    def _draw(cls, tracks: Tracks, sampling: Sampling) -> Any:
        return draw_polynomials(tracks, sampling)

    @classmethod
    def _approach(cls, drawn: Any, tracks: Tracks, minimum: str) -> tuple[Floats, Floats, Floats]:
        return closest_approach(drawn, (tracks["t_first"] - tracks["t_mid"])[:, None], minimum)

    @property
    def _values(self) -> Floats:
        return self._track["value"].ravel()[: len(self.parameters)]

    def _velocity(self, tau: Floats) -> Floats:
        _, v, a = self._track["value"]
        return v + a * np.expand_dims(tau, -1)

    @property
    def covariance(self) -> Floats:
        """The covariance of `parameters`, in their order and units; x and y are independent."""
        correlation, n = np.eye(6), len(self.parameters)
        for (pair, axis), value in np.ndenumerate(self._track["corr"]):
            i, j = (2 * term + axis for term in TERM_PAIRS[pair])
            correlation[i, j] = correlation[j, i] = value
        errors = self._track["error"].ravel()
        return (correlation * np.outer(errors, errors))[:n, :n]

    def _shown(self) -> list[str]:
        vectors = {"r0": self.r0, "v": self.v, "a": self.a}
        shown = list(vectors.items())[: len(self.parameters) // 2]
        return [f"{name}=({xy.value[0]:.4g}, {xy.value[1]:.4g}) {xy.unit}" for name, xy in shown]
