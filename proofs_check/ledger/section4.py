"""Section 4: the proof of Theorem 3.1.

The paper's f is 0 outside [t, T]. Here f is its value inside, and integrals of f to infinity stop
where it ends, as the claims on indicators justify.
"""

from memvasicek.proofs_check.ledger.notation import claim, corrected

_GF = "integrate(g(s,tau)*f(t+tau), (tau, 0, T-t))"
_GF_MIDDLE = (
    "p*(exp(-q*(t-s)) + phi(t)*exp(-q*s))/(b*(1 - phi(t)^2))"
    "*integrate(exp(-(p+q)*tau)*(exp(-b*(T-t-tau)) - 1), (tau, 0, T-t))"
)
_GF_LAST = "exp(-q*t)*m(T-t)/(b*(1 - phi(t)^2))*(exp(q*s) - p/(p+2*q)*exp(-q*s))"

_CF = "integrate(c(u)*f(t+s+u), (u, 0, T-t-s))"
_CF_MIDDLE = "p/b*integrate(exp(-(p+q)*u)*(exp(-b*(T-t-s-u)) - 1), (u, 0, T-t-s))"
_D0 = "1/b*m(T-t-s) + f(t+s)"
_D0_SQUARED = "1/b^2*integrate((m(s) + exp(-b*s) - 1)^2, (s, 0, T-t))"

_BF = "1/b*phi(t)^(n-1)*exp(-q*(t+s+u))*m(T-t)"
_FIRST_TERM = "-p*exp(-q*(t+s))/(b*(p+2*q))*m(T-t)*phi(t)^(n-1)"
_SECOND_TERM = "integrate(b_n(t+s,tau)*f(t+tau), (tau, 0, T-t))"
_SECOND_VALUE = "1/b*exp(-q*(t+s))*m(T-t)*phi(t)^(n-1)"
_DN = "2*q*exp(-q*(t+s))/(b*(p+2*q))*m(T-t)*phi(t)^(n-1)"
_DN_SQUARED = "2*q*exp(-2*q*t)/(b^2*(p+2*q)^2)*m(T-t)^2*phi(t)^(2*(n-1))"
_SUM_MIDDLE = "2*q*exp(-2*q*t)*m(T-t)^2/(b^2*(p+2*q)^2*(1 - phi(t)^2))"
_SUM = "2*q*m(T-t)^2/(b^2*((p+2*q)^2*exp(2*q*t) - p^2))"

_TO_INFINITY = "The paper writes ∞ as the upper limit on the left; f(t+τ) is 0 beyond T − t."
_DETERMINISTIC = "-a/b*(T - t - C(t,T)) - C(t,T)*x"
_PROJECTION = r"P_{[0,t]} \int_t^\infty f(s)\,dZ(s)"


def _innovation_kernel(denominator: str) -> str:
    weight = f"p*(p+2*q)*(((p+2*q)*exp(q*tau) - p*exp(-q*tau))/({denominator}))"
    return f"kernel({weight}, tau, w, s) == p*exp(-(p+q)*(s-w))*l(w)"


def _innovation_latex(denominator: str) -> str:
    weight = rf"p(p+2q) \frac{{(p+2q) e^{{q\tau}} - p e^{{-q\tau}}}}{{{denominator}}}"
    return rf"W^*(t) = Z(t) + \int_0^t \left\{{\int_0^s {weight}\,dZ(\tau)\right\}} ds"


CLAIMS = (
    claim(
        "4.integrated-rate",
        "Start of section 4",
        "The integral of the short rate",
        "integrate(exp(-b*(tau-t))*x + a/b*(1 - exp(-b*(tau-t))), (tau, t, T))"
        " == C(t,T)*x + a/b*(T - t - C(t,T))",
        rests_on="2.solution",
        reading="This is the part without dZ. The part with dZ is the same on both sides.",
    ),
    claim(
        "4.fubini",
        "Before (4.1)",
        "The double integral as a single one",
        "sigma*integrate(exp(-b*(tau-s)), (tau, s, T)) == sigma*((1 - exp(-b*(T-s)))/b)",
        given="0 <= t <= s <= T",
        rests_on="theory.fubini",
        reading="The two sides are the weights on dZ(s).",
    ),
    claim(
        "4.f",
        "Before (4.1)",
        "The single integral in terms of f",
        ("sigma*((1 - exp(-b*(T-s)))/b) == -sigma*f(s)*indicator(s,t,T)", "t <= s <= T"),
        ("0 == -sigma*f(s)*indicator(s,t,T)", "T < s"),
    ),
    claim(
        "4.first-step",
        "(4.1)",
        "The bond price, with what is known at t taken out",
        f"exp(-(-sigma*X + C(t,T)*x + a/b*(T - t - C(t,T)))) == exp({_DETERMINISTIC})*exp(sigma*X)",
        rests_on="2.bond-expectation 4.integrated-rate 4.fubini 4.f",
        reading="X is the integral of f dZ. The identity holds inside the expectation.",
    ),
    corrected(
        claim(
            "4.innovation",
            "Before (4.2)",
            "W* in terms of Z",
            _innovation_kernel("(p+2*q)*exp(q*tau) - p^2*exp(-q*tau)"),
            given="0 <= w <= s",
            rests_on="2.z-kernel",
            printed=_innovation_latex(r"(p+2q) e^{q\tau} - p^2 e^{-q\tau}"),
            reading="The inner integral must equal the inner integral of (2.2), so their weights "
            "on dW*(w) must agree.",
        ),
        "The denominator has (p+2q)² for (p+2q), and s for τ",
        _innovation_kernel("(p+2*q)^2*exp(q*s) - p^2*exp(-q*s)"),
        printed=_innovation_latex("(p+2q)^2 e^{qs} - p^2 e^{-qs}"),
    ),
    claim(
        "4.filtrations",
        "(4.2)",
        "Z and W* carry the same information",
        "0 < (p+2*q)^2*exp(q*s) - p^2*exp(-q*s)",
        given="0 <= s",
        rests_on="2.z-kernel 4.innovation",
        printed=r"\sigma(Z(s) : s \in [0,t]) = \sigma(W^*(s) : s \in [0,t])",
        reading="Each is an integral of the other's past, with a kernel that has no pole.",
    ),
    claim(
        "4.second-step",
        "(4.3)",
        "The conditional expectation, split by the projection",
        "exp(sigma*(X + Sigma*xi))*exp(-xi^2/2)"
        " == exp(sigma*X)*exp(sigma^2/2*Sigma^2)*exp(-(xi - sigma*Sigma)^2/2)",
        given="Sigma >= 0",
        rests_on="4.filtrations theory.gaussian",
        reading="X is the projection, and Σξ the independent residual, with ξ standard normal. "
        "The last factor is a shifted normal density, and so integrates like the first.",
    ),
    claim(
        "4.projection",
        "After (4.3)",
        "The projection formula",
        "kernel(g(s,tau), s, w, t) == -p*exp(-(p+q)*(t+tau-w))*l(w)",
        given="0 <= w <= t, 0 <= tau",
        rests_on="4.filtrations theory.isometry theory.fubini",
        printed=_PROJECTION
        + r" = \int_0^t \left\{\int_0^\infty g(s,\tau;0,t) f(t+\tau)\,d\tau\right\} dZ(s)",
        reading="The paper cites this. The projection keeps the weights on dW*(w) for w ≤ t. On "
        "the right is that weight in dZ(t+τ)/dτ, so the formula holds for every f.",
    ),
    claim(
        "4.indicator-shift",
        "Before (4.4)",
        "The support of f(t+τ)",
        *(
            ("indicator(t+tau,t,T) == indicator(tau,0,T-t)", case)
            for case in ("tau < 0", "0 <= tau <= T - t", "T - t < tau")
        ),
    ),
    corrected(
        claim(
            "4.gf-first",
            "Before (4.4)",
            "The integral of g·f: the first equality",
            f"{_GF} == {_GF_MIDDLE}",
            reading=_TO_INFINITY,
            given="0 <= s <= t <= T",
            rests_on="4.indicator-shift",
        ),
        "A minus sign is lost",
        f"{_GF} == -({_GF_MIDDLE})",
    ),
    claim(
        "4.gf-second",
        "Before (4.4)",
        "The integral of g·f: the second equality",
        f"{_GF_MIDDLE} == -({_GF_LAST})",
        given="0 <= s <= t <= T",
        rests_on="3.m-generic 3.m-resonant",
    ),
    corrected(
        claim(
            "4.third-step",
            "(4.4)",
            "The projection in terms of U",
            f"{_GF} == -1/sigma*U(t,T,j(s))",
            given="0 <= s <= t <= T",
            rests_on="4.projection 4.gf-first 4.gf-second",
            printed=_PROJECTION + r" = -\frac{1}{\sigma} U(t,T)",
            reading="The two sides are the weights on dZ(s).",
        ),
        "The sign is +, as Theorem 3.1 has it",
        f"{_GF} == 1/sigma*U(t,T,j(s))",
        printed=_PROJECTION + r" = \frac{1}{\sigma} U(t,T)",
    ),
    claim(
        "4.residual-series",
        "Before (4.5)",
        "The series for the residual variance",
        ("f(w) - l(w)*integrate(c(s-w)*f(s), (s, w, T)) == v(w,T)/sigma", "t <= w <= T"),
        f"integrate((v(w,T)/sigma)^2, (w, t, T)) == {_D0_SQUARED} + sum({_DN_SQUARED}, n, 1)",
        rests_on="4.filtrations 4.d0-squared-second 4.dn-squared theory.isometry",
        printed=r"\left\Vert P_{[0,t]}^\perp \int_t^\infty f(s)\,dZ(s) \right\Vert^2 = \sum_{n=0}^\infty \int_0^\infty d_n^2(s,f)\,ds",
        reading="The paper cites this for every f; it is proved here for the paper's f. The "
        "residual keeps the weights on dW*(w) for w > t, which are v(w,T)/σ.",
    ),
    claim(
        "4.indicator-product",
        "After (4.5)",
        "The support of f(t+s+u)",
        *(
            ("indicator(t+s+u,t,T) == indicator(u,0,T-t-s)*indicator(s,0,T-t)", case)
            for case in ("s + u <= T - t", "s <= T - t < s + u", "T - t < s")
        ),
        given="0 <= s, 0 <= u, 0 <= t <= T",
    ),
    claim(
        "4.cf-first",
        "Before (4.6)",
        "The integral of c·f: the first equality",
        f"{_CF} == {_CF_MIDDLE}",
        given="0 <= t, 0 <= s <= T - t",
        rests_on="4.indicator-product",
    ),
    claim(
        "4.cf-second",
        "Before (4.6)",
        "The integral of c·f: the second equality",
        f"{_CF_MIDDLE} == -1/b*m(T-t-s)",
        given="0 <= t, 0 <= s <= T - t",
        rests_on="3.m-generic 3.m-resonant",
    ),
    claim(
        "4.d0",
        "Before (4.6)",
        "The value of d₀",
        f"-{_CF} + f(t+s) == {_D0}",
        given="0 <= t, 0 <= s <= T - t",
        rests_on="4.cf-first 4.cf-second",
    ),
    claim(
        "4.d0-squared-first",
        "(4.6)",
        "The integral of d₀²: the first equality",
        (f"(indicator(s,0,T-t)*({_D0}))^2 == ({_D0})^2", "0 <= s <= T - t"),
        (f"(indicator(s,0,T-t)*({_D0}))^2 == 0", "T - t < s"),
        rests_on="4.d0",
        reading="The integrands agree up to T − t, and the one on the left is 0 from there on.",
    ),
    claim(
        "4.d0-squared-second",
        "(4.6)",
        "The integral of d₀²: the second equality",
        f"integrate(({_D0})^2, (s, 0, T-t)) == {_D0_SQUARED}",
        rests_on="4.d0-squared-first",
    ),
    claim(
        "4.bf",
        "After (4.6)",
        "The integral of bₙ·f",
        f"integrate(b_n(t+u+s,tau)*f(t+tau), (tau, 0, T-t)) == {_BF}",
        given="0 <= s, 0 <= u, 0 <= t <= T",
        rests_on="4.indicator-shift",
    ),
    claim(
        "4.dn-first-term",
        "After (4.6)",
        "The first term of (4.5)",
        f"-integrate(c(u)*({_BF}), (u, 0, oo)) == {_FIRST_TERM}",
        given="0 <= s, 0 <= t <= T",
        rests_on="4.bf",
    ),
    corrected(
        claim(
            "4.dn-second-term",
            "After (4.6)",
            "The second term of (4.5)",
            f"{_SECOND_TERM} == -{_SECOND_VALUE}",
            reading=_TO_INFINITY,
            given="0 <= s, 0 <= t <= T",
            rests_on="4.bf",
        ),
        "The sign is +",
        f"{_SECOND_TERM} == {_SECOND_VALUE}",
    ),
    claim(
        "4.dn",
        "Before (4.7)",
        "The value of dₙ",
        f"{_FIRST_TERM} + {_SECOND_TERM} == {_DN}",
        given="0 <= s, 0 <= t <= T",
        rests_on="4.dn-first-term 4.dn-second-term",
    ),
    claim(
        "4.dn-squared",
        "Before (4.7)",
        "The integral of dₙ²",
        f"integrate(({_DN})^2, (s, 0, oo)) == {_DN_SQUARED}",
        rests_on="4.dn",
    ),
    claim("4.phi", "Before (4.7)", "|φ(t)| < 1", "-1 < phi(t)", "phi(t) < 1", given="0 <= t"),
    claim(
        "4.sum-first",
        "(4.7)",
        "The sum over n: the first equality",
        f"sum({_DN_SQUARED}, n, 1) == {_SUM_MIDDLE}",
        rests_on="4.dn-squared 4.phi",
    ),
    claim(
        "4.sum-second", "(4.7)", "The sum over n: the second equality", f"{_SUM_MIDDLE} == {_SUM}"
    ),
    claim(
        "4.conclusion",
        "After (4.7)",
        "The steps add up to Theorem 3.1",
        f"{_DETERMINISTIC} + sigma*(1/sigma*U(t,T,J)) + sigma^2/2*({_D0_SQUARED} + {_SUM})"
        " == -A(t,T) - C(t,T)*x + U(t,T,J)",
        rests_on="4.first-step 4.second-step 4.third-step 4.residual-series 4.d0-squared-second"
        " 4.sum-first 4.sum-second",
        reading="This needs (4.4) with its sign corrected.",
    ),
)
