"""Coordinates that suit the PDE (5.3): a frame that moves and stretches with the state's law.

The paper's y grows like exp((p + q) t). Its diffusion has rank one, so the mixed derivative is as
large as it can be, and the law of the state is often a thin ellipse. First take (x, w), where

    rate = mean rate + sigma x,    memory = mean memory + l(t) x - w.

The noise moves x alone. With g = 1 - l, and since l' = g (2 q + p g),

    dx = (-(b + p l) x + p w) dt + dW,    dw = ((q + (p + q) g - b l) x - (q + p g) w) dt.

Then put x = alpha z1 + beta z2 and w = eta z2, and let alpha, beta and eta move so that

    dz1 = (-z1 / (2 alpha^2) - omega z2) dt + dW / alpha,    dz2 = omega z1 dt.

This leaves the standard normal law unchanged, so one square grid resolves the state at all times.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from memvasicek.numerics.arrays import Array
from memvasicek.numerics.pricing.dynamics import Dynamics


class Axes(NamedTuple):
    """The frame at one time."""

    alpha: float
    beta: float
    eta: float
    omega: float


class Frame:
    """The frame from `start` to `end`. It sets out as wide as the law is after `head_start`."""

    def __init__(self, dynamics: Dynamics, start: float, end: float, head_start: float) -> None:
        self.dynamics, self.start = dynamics, start
        # A wide start would be blown up by a large, falling l.
        while dynamics.l(start) > 1.25 * dynamics.l(start + head_start):
            head_start /= 2
        root = dynamics.transition(start, start + head_start).root
        x, w = root[0], dynamics.l(start) * root[0] - root[1]
        eta = max(np.linalg.norm(w), 1e-6 * np.linalg.norm(x))  # w has no noise if p = 0 and q = b
        beta = x @ w / eta
        alpha = np.sqrt(x @ x - beta**2)
        solution = solve_ivp(
            self._slope,
            (0, end - start),
            [np.log(alpha), beta / alpha, np.log(eta), 0.0],
            method="LSODA",
            rtol=1e-11,
            atol=1e-12,
            dense_output=True,
        )
        self._solution = solution.sol
        # How far the frame has turned and mixed by each time. Time steps follow this clock.
        self.times, self.clock = start + solution.t, solution.y[3]

    def _drift(self, t: float) -> tuple[float, float, float, float]:
        b, p, q, l = self.dynamics.b, self.dynamics.p, self.dynamics.q, self.dynamics.l(t)
        return -(b + p * l), p, q + (p + q) * (1 - l) - b * l, -(q + p * (1 - l))

    def _axes(self, t: float, packed: Array) -> Axes:
        alpha = np.exp(packed[0])
        eta = np.exp(max(packed[2], -600.0))
        return Axes(alpha, alpha * packed[1], eta, self._drift(t)[2] * alpha / eta)

    def _slope(self, since: float, packed: Array) -> list[float]:
        """The derivatives of log alpha, beta / alpha, log eta and the clock."""
        xx, xw, wx, ww = self._drift(self.start + since)
        alpha, beta, eta, omega = self._axes(self.start + since, packed)
        shear, damping = beta / alpha, 1 / (2 * alpha**2)
        return [
            xx + damping - shear * omega,
            xw * eta / alpha + omega - shear * (damping - shear * omega),
            ww + wx * beta / eta,
            np.hypot(omega, damping),
        ]

    def at(self, t: float) -> Axes:
        """The frame at time t."""
        assert self._solution is not None
        return self._axes(t, self._solution(t - self.start))
