"""The general theorems that the proofs use. They are stated in words, and taken on trust."""

from memvasicek.proofs_check.claim import Claim, Role

_THEOREMS = {
    "ito": (
        "Itô's formula",
        "A smooth function of an Itô process is an Itô process, and two Itô processes with the "
        "same start, drift and noise coefficient are the same.",
    ),
    "isometry": (
        "The Itô isometry",
        "Integrals of deterministic kernels against a Brownian motion are centred and jointly "
        "Gaussian. Their covariance is the integral of the product of their kernels.",
    ),
    "fubini": (
        "Fubini's theorem, ordinary and stochastic",
        "Integrals of a bounded measurable kernel over a bounded range, or of one that decays "
        "exponentially, may be taken in either order.",
    ),
    "gaussian": (
        "Gaussian laws and conditioning",
        "A Gaussian law is fixed by its mean and covariance. The residual of a projection is "
        "independent of what it was projected on, and E[exp X] = exp(mean + variance/2).",
    ),
    "martingale": (
        "Itô integrals are martingales",
        "An Itô integral with a square-integrable integrand is a martingale, and a martingale is "
        "the conditional expectation of its final value.",
    ),
    "lognormal": (
        "Lognormal processes",
        "Let dM = M (μ dt + v dW*), with μ and v² deterministic and integrable. Given the past at "
        "t, M(T)/M(t) is lognormal: its mean is exp ∫μ and its logarithm has the variance ∫v², "
        "both integrals running from t to T.",
    ),
    "markov": (
        "Existence, uniqueness and the Markov property",
        "A linear SDE with continuous deterministic coefficients has one strong solution, which "
        "is a Markov process.",
    ),
    "gaussian-markov": (
        "When a Gaussian process is Markov",
        "Let a process be its mean plus ∫k(t,w) dW*(w) over [0, t], with k continuous and "
        "k(t,t) ≠ 0, and let its past carry the same information as that of W*. It is Markov if "
        "and only if k is a function of t times a function of w.",
    ),
    "girsanov": (
        "Girsanov's theorem and the change of numeraire",
        "With a bond as numeraire, W* gains that bond's volatility as its drift.",
    ),
    "kalman-bucy": (
        "The Kalman-Bucy filter",
        "In a linear Gaussian system the conditional mean follows a linear SDE in the "
        "innovations, and the conditional variance follows Riccati's equation.",
    ),
    "calculus": (
        "Two facts about integrals",
        "The integral of a continuous function is the change in its primitive. It is positive if "
        "the function is nowhere negative and somewhere positive.",
    ),
}

CLAIMS = tuple(
    Claim(f"theory.{key}", "General theory", title, role=Role.THEORY, reading=reading)
    for key, (title, reading) in _THEOREMS.items()
)
