"""The model's SDE, and its Gaussian transitions computed numerically. No closed form is used.

d rate   = (a - b rate - sigma p memory) dt + sigma dW
d memory = -(p + q) memory dt + l(t) dW
d area   = rate dt
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from memvasicek.numerics.arrays import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TAYLOR_TERMS = 17  # enough for a step of size 1/2, in the smallest entry too


def flows(drift: Array, times: Array) -> Array:
    """exp(drift * time) for each time, where the drift is triangular in some order of the state.

    It sums a Taylor series over a short time, and squares. SciPy's `expm` solves a linear system
    for each matrix, which wakes BLAS's threads, and so crawls when the cores are busy.
    """
    size = np.abs(drift).sum(axis=1).max() * np.abs(times).max()
    squarings = math.ceil(math.log2(max(1.0, 2 * size)))
    step = drift * (times / 2**squarings)[:, None, None]
    identity, diagonal = np.eye(len(drift)), np.arange(len(drift))
    flow = identity + step / _TAYLOR_TERMS
    for order in range(_TAYLOR_TERMS - 1, 0, -1):
        flow = identity + step @ flow / order
    for done in range(1, squarings + 1):
        flow = flow @ flow
        # Squaring doubles the relative error of the diagonal, which is known without it.
        flow[:, diagonal, diagonal] = np.exp(step[:, diagonal, diagonal] * 2**done)
    return np.asarray(flow)


class State(NamedTuple):
    """Where the model is at time t."""

    rate: float
    t: float = 0.0
    memory: float = 0.0


class Transition(NamedTuple):
    """A Gaussian step, in which `area` is the integral of the rate over the step:

    (rate, memory, area) after = mean @ (rate, memory, 1) before + noise_units * (root @ normals)
    """

    mean: Array
    root: Array


@dataclass(frozen=True)
class Dynamics:
    """The SDE's coefficients, for one set of parameters."""

    a: float
    b: float
    sigma: float
    p: float
    q: float

    @property
    def noise_units(self) -> Array:
        """The scale of the noise in (rate, memory, area)."""
        return np.array([self.sigma, 1.0, self.sigma])

    @property
    def speed(self) -> float:
        """The fastest rate of decay in the model, per year, or 1 if that is more."""
        return max(self.b, self.q, self.p + self.q, 1.0)

    def l(self, t: Any) -> Any:
        """l(t) of Definition 2.1, with 2 q exp(2 q t) divided out."""
        p, q = self.p, self.q
        below = 2 * (p + q) - p * p * np.expm1(-2 * q * t) / (2 * q)
        return 1 - p * np.exp(-2 * q * t) / below

    def transition(self, start: float, end: float) -> Transition:
        """The law of the state at `end`, and of the area since `start`, given the state then."""
        b, p, k = self.b, self.p, self.p + self.q
        # The drift of (rate / sigma, memory, area / sigma, a / sigma).
        drift = np.array([[-b, -p, 0, 1], [0, -k, 0, 0], [1, 0, 0, 0], [0, 0, 0, 0]], dtype=float)
        flow = flows(drift, np.array([end - start]))[0]
        # The area starts each step at 0, so its column is left out.
        mean = flow[:3, [0, 1, 3]] * [1, self.sigma, self.a]
        mean[1] = 0, flow[1, 1], 0  # the memory only decays

        # How the state at the end responds to a unit of noise at each earlier time.
        since, weights = self._quadrature(start, end)
        kernel = flows(drift[:3, :3], end - start - since)
        response = kernel[:, :, 0] + kernel[:, :, 1] * self.l(start + since)[:, None]
        # The covariance is the weighted sum of response response^T. Its square root by QR is
        # accurate even where the covariance is singular.
        root = np.linalg.qr(response * np.sqrt(weights)[:, None]).R.T
        return Transition(mean, root * np.where(np.diag(root) < 0, -1.0, 1.0))

    def _quadrature(self, start: float, end: float) -> tuple[Array, Array]:
        """Gauss-Legendre nodes, as times since `start`, and their weights.

        The panels shrink towards the ends: l moves fast at the start, and the kernel at the end.
        """
        length = end - start

        def halvings(speed: float) -> Array:
            """1/2, 1/4, ... of the length, down to the time scale 1 / speed."""
            return 0.5 ** np.arange(1.0, 2 + math.log2(max(1.0, speed * length)))

        early = halvings(2 * self.q + abs(self.p * (1 - self.l(start))))
        late = halvings(max(self.b, self.p + self.q))
        edges = length * np.unique([0, *early, *(1 - late), 1])
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()
