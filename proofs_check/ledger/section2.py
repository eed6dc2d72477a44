"""Section 2: the model."""

from memvasicek.proofs_check.claim import Role
from memvasicek.proofs_check.ledger.notation import by_ito, by_weights, claim
from memvasicek.proofs_check.ledger.notation.definitions import PAPER_FUNCTIONS

_L = PAPER_FUNCTIONS["l(tau)"]

CLAIMS = (
    claim(
        "2.l-positive",
        "Definition 2.1",
        "l is well defined and positive",
        "0 < (p+2*q)^2*exp(2*q*tau) - p^2",
        f"0 < {_L}",
        given="0 <= tau",
    ),
    claim(
        "2.l-derived",
        "Definition 2.1",
        "l is the gain derived from the filter for (2.3)",
        f"{_L} == l_derived(tau)",
        given="0 <= tau",
        role=Role.OURS,
    ),
    claim(
        "2.z-kernel",
        "(2.2)",
        "Z is a Gaussian Itô process",
        by_weights("Z(t) == int_dW(k_Z(t,tau), tau, 0, t) == int_dZ(1, s, 0, t)"),
        given="0 <= t",
        where="Z k_Z",
        rests_on="2.l-positive",
        reading="With the integrals of (2.2) exchanged, Z(t) is the integral of a deterministic "
        "kernel. The last equality ties the rule for integrals against dZ to (2.2).",
    ),
    claim(
        "2.x-kernel",
        "(2.3)",
        "X is a Gaussian process",
        by_weights(
            "X(t) == int_dW_hat(k_X(t,tau), tau, 0, t) + int_dW_hat(k_0(t,-tau), tau, -oo, 0)"
        ),
        given="0 <= t",
        where="X k_X k_0",
    ),
    claim(
        "2.same-law",
        "After (2.3)",
        "Z has the law of X",
        "integrate(k_Z(s,tau)*k_Z(t,tau), (tau, 0, s))"
        " == integrate(k_X(s,tau)*k_X(t,tau), (tau, 0, s))"
        " + integrate(k_0(s,u)*k_0(t,u), (u, 0, oo))",
        given="0 <= s <= t",
        rests_on="2.z-kernel 2.x-kernel theory.gaussian",
        reading="The paper cites this. Both processes are centred and Gaussian, so it is enough "
        "that their covariances agree.",
    ),
    claim(
        "2.stationary",
        "Before (2.3)",
        "Z has stationary increments",
        "cov(t,t) - 2*cov(s,t) + cov(s,s) == cov(t-s,t-s)",
        given="0 <= s <= t",
        where="cov",
        rests_on="2.z-kernel theory.gaussian",
        reading="The paper cites this. The variance of Z(t) − Z(s) depends on t − s alone, and "
        "such variances fix the joint law of all the increments.",
    ),
    claim(
        "2.brownian",
        "After (2.3)",
        "If p = 0, Z is the Brownian motion",
        by_weights("Z(t) == W(t)"),
        given="p == 0, 0 <= t",
        rests_on="2.z-kernel",
    ),
    claim(
        "2.integrating-factor",
        "After (2.4)",
        "The differential of exp(bt) r(t)",
        by_ito(
            "d(exp(b*t)*r(t)) == exp(b*t)*d(r(t)) + b*exp(b*t)*r(t)*dt"
            " == a*exp(b*t)*dt + sigma*exp(b*t)*d(Z(t))"
        ),
        given="0 <= t",
        reading="The paper writes s for t.",
    ),
    claim(
        "2.solution",
        "(2.5)",
        "The solution of the SDE",
        by_weights(
            "r(tau) == exp(-b*(tau-t))*r(t) + a/b*(1 - exp(-b*(tau-t)))"
            " + sigma*int_dZ(exp(-b*(tau-s)), s, t, tau)"
        ),
        by_weights("r(t) == r_0 + integrate(a - b*r(s), (s, 0, t)) + sigma*Z(t)"),
        given="0 <= t <= tau",
        where="r k_r",
        rests_on="2.z-kernel 2.integrating-factor theory.markov",
        reading="The first line is (2.5). The second shows that the process written out here is "
        "the solution of (2.4), which is unique.",
    ),
    claim(
        "2.bond-expectation",
        "(2.7)",
        "The bond price as an expectation",
        "exp(-(I + X))/exp(-I) == exp(-X)",
        given="",
        rests_on="theory.martingale",
        quotation=r"P(t,T) = E^Q\left[e^{-\int_t^T r(s) ds} \mid \mathcal{F}_t\right]",
        trusted="The model takes P/B to be a martingale that ends at 1/B(T). So it is the "
        "conditional expectation of 1/B(T), and B(t), which is known at t, may be taken inside.",
        reading="I and X are the integrals of r from 0 to t and from t to T.",
    ),
    claim(
        "2.classical",
        "Remark 2.2",
        "If p = 0, the model is Vasicek's",
        by_ito("d(r(t)) == (a - b*r(t))*dt + sigma*d(W(t))"),
        "D(t,T) == 0",
        "A(t,T) == (a/b - sigma^2/(2*b^2))*(T - t - C(t,T)) + sigma^2/(4*b)*C(t,T)^2",
        "Sigma2_derived(t,S,T) == sigma^2*C(S,T)^2*(1 - exp(-2*b*(S-t)))/(2*b)",
        given="p == 0, 0 <= t <= S <= T",
        rests_on="2.brownian",
        reading="The SDE is (1.1), and the formulas for the bond and the option variance become "
        "the classical ones.",
    ),
)
