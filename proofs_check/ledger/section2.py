"""Section 2: the model."""

from memvasicek.proofs_check.ledger.notation import PRINTED, claim

_MEAN_RATE = "exp(-b*(tau-t))*x + a/b*(1 - exp(-b*(tau-t)))"

CLAIMS = (
    claim(
        "2.l-positive",
        "Definition 2.1",
        "l is well defined and positive",
        "0 < (p+2*q)^2*exp(2*q*tau) - p^2",
        f"0 < {PRINTED['l(tau)']}",
        given="0 <= tau",
    ),
    claim(
        "2.l-derived",
        "Definition 2.1",
        "l is the gain derived from the filter for (2.3)",
        f"{PRINTED['l(tau)']} == l_derived(tau)",
        given="0 <= tau",
    ),
    claim(
        "2.z-kernel",
        "(2.2)",
        "Z is a Gaussian Itô process",
        "kernel(1, s, tau, t) == k_Z(t,tau)",
        given="0 <= tau <= t",
        rests_on="2.l-positive theory.fubini theory.isometry",
        printed=r"Z(t) = W^*(t) - \int_0^t \left\{\int_0^s p e^{-(p+q)(s-\tau)} l(\tau)\,dW^*(\tau)\right\} ds",
        reading="With the integrals exchanged, Z(t) is the integral of a deterministic kernel.",
    ),
    claim(
        "2.x-kernel",
        "(2.3)",
        "X is a Gaussian process",
        "1 - integrate(p*exp(-(p+q)*(s-tau)), (s, tau, t)) == k_X(t,tau)",
        "-integrate(p*exp(-(p+q)*(s+u)), (s, 0, t)) == k_0(t,u)",
        given="0 <= tau <= t, 0 <= u",
        rests_on="theory.fubini theory.isometry",
        printed=r"X(t) = \hat W(t) - \int_0^t \left\{\int_{-\infty}^s p e^{-(p+q)(s-\tau)}\,d\hat W(\tau)\right\} ds",
        reading="X(t) has one kernel at the times τ ≥ 0 and another at the times −u < 0.",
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
        rests_on="2.z-kernel theory.gaussian",
        reading="The paper cites this. The variance of Z(t) − Z(s) depends on t − s alone, and "
        "such variances fix the joint law of all the increments.",
    ),
    claim(
        "2.brownian",
        "After (2.3)",
        "If p = 0, Z is the Brownian motion",
        "kernel(1, s, tau, t) == 1",
        given="p == 0, 0 <= tau <= t",
        rests_on="2.z-kernel",
    ),
    claim(
        "2.integrating-factor",
        "After (2.4)",
        "The differential of exp(bs) r(s)",
        "drift(exp(b*t)*x) == exp(b*t)*drift(x) + b*exp(b*t)*x",
        "drift(exp(b*t)*x) == a*exp(b*t) + sigma*exp(b*t)*drift(Z)",
        "noise(exp(b*t)*x) == sigma*exp(b*t)*noise(Z)",
        given="0 <= t",
        rests_on="theory.ito",
        printed=r"d\{e^{bs} r(s)\} = e^{bs} dr(s) + b e^{bs} r(s)\,ds = a e^{bs} ds + \sigma e^{bs} dZ(s)",
    ),
    claim(
        "2.solution",
        "(2.5)",
        "The solution of the SDE",
        f"exp(-b*tau)*(exp(b*t)*x + integrate(a*exp(b*s), (s, t, tau))) == {_MEAN_RATE}",
        "exp(-b*tau)*sigma*exp(b*s) == sigma*exp(-b*(tau-s))",
        given="0 <= t <= s <= tau",
        rests_on="2.integrating-factor theory.markov",
        printed=r"r(\tau) = e^{-b(\tau-t)} r(t) + \frac{a}{b}(1 - e^{-b(\tau-t)}) + \sigma \int_t^\tau e^{-b(\tau-s)}\,dZ(s)",
        reading="Integrate the differential of exp(bs) r(s), and compare the parts without and "
        "with dZ.",
    ),
    claim(
        "2.bond-expectation",
        "(2.7)",
        "The bond price as an expectation",
        "exp(-(I + X))/exp(-I) == exp(-X)",
        given="",
        rests_on="theory.martingale",
        printed=r"P(t,T) = E^Q\left[e^{-\int_t^T r(s) ds} \mid \mathcal{F}_t\right]",
        reading="The model takes P/B to be a martingale that ends at 1/B(T). Here X is the "
        "integral of r from t to T.",
    ),
    claim(
        "2.classical",
        "Remark 2.2",
        "If p = 0, the model is Vasicek's",
        "drift(x) == a - b*x",
        "D(t,T) == 0",
        "A(t,T) == (a/b - sigma^2/(2*b^2))*(T - t - C(t,T)) + sigma^2/(4*b)*C(t,T)^2",
        "Sigma2_derived(t,S,T) == sigma^2*C(S,T)^2*(1 - exp(-2*b*(S-t)))/(2*b)",
        given="p == 0, 0 <= t <= S <= T",
        rests_on="2.brownian",
        reading="The SDE, the bond price and the option variance are the classical ones.",
    ),
)
