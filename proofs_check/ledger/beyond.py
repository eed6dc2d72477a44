"""Results that are not in the paper. Some hold on the wider domain b >= 0, sigma >= 0."""

from dataclasses import replace
from functools import partial

import sympy as sp

from memvasicek.proofs_check.claim import Role
from memvasicek.proofs_check.ledger import notation
from memvasicek.proofs_check.ledger.notation import by_ito, by_martingale, by_weights, in_case
from memvasicek.proofs_check.ledger.notation.definitions import DEFINITIONS, WIDE_DOMAIN

claim = partial(notation.claim, role=Role.OURS)
_HERE = "Beyond the paper"

_FORWARD = "P(t,T)/P(t,S)"
_DECAY = "exp(-b*(T-t-w) - (p+q)*w)"
_BUILD_UP = "exp(-(p+q)*w)*C(w,T-t)"

# For Remark 4.1, l(t) is replaced by a free number, also inside v and in the SDE.
# Each definition is copied, because the prover remembers which variables a definition uses.
_FREE_L = {name: replace(definition) for name, definition in DEFINITIONS.items()} | {
    "l": replace(DEFINITIONS["l"], make_body=partial(sp.Symbol, "ell"))
}
_WITHOUT_A = "exp(-C(t,T)*r(t) + D(t,T)*u(t))/B(t)"
_A_FROM_V = "a*integrate(C(s,T), (s, t, T)) - 1/2*integrate(v(s,T)^2, (s, t, T))"


def _integral_of_square(level: str, slow: str, fast: str) -> str:
    """The integral over [0, t] of the square of slow exp(-b s) + fast exp(-(p+q) s) - level."""

    def annuity(rate: str) -> str:
        return f"((1 - exp(-({rate})*t))/({rate}))"

    level, slow, fast = (f"({text})" for text in (level, slow, fast))
    return (
        f"{level}^2*t - 2*{level}*({slow}*{annuity('b')} + {fast}*{annuity('p+q')})"
        f" + {slow}^2*{annuity('2*b')} + 2*{slow}*{fast}*{annuity('p+q+b')}"
        f" + {fast}^2*{annuity('2*(p+q)')}"
    )


_A_INTEGRAL = _integral_of_square("q/(p+q)", "(q-b)/(p+q-b)", "b*p/((p+q)*(p+q-b))")
_V_INTEGRAL = _integral_of_square("1 - ell*p/(p+q)", "1 - ell*p/(p+q-b)", "ell*b*p/((p+q)*(p+q-b))")

CLAIMS = (
    claim(
        "ours.a-integral",
        _HERE,
        "The integral in A, in closed form",
        in_case(
            f"integrate((m(s) + exp(-b*s) - 1)^2, (s, 0, t)) == {_A_INTEGRAL}", "p + q - b != 0"
        ),
        given="0 <= t",
        reading="The derived A has this integral done, also where p + q = b.",
    ),
    claim(
        "ours.bond-price",
        _HERE,
        "The derived formula is the bond price (2.7), also at b = 0",
        by_martingale("price(1, T) == P(t,T)"),
        by_ito("d(P(t,T)) == P(t,T)*(r(t)*dt + v_derived(t,T)*d(W(t)))"),
        "P(t,T) == exp(-A_derived(t,T) - C_derived(t,T)*r(t) + D_derived(t,T)*u(t))",
        parameters=WIDE_DOMAIN,
        where="P",
        rests_on="2.bond-expectation 5.markov-sde 5.condition-bond",
    ),
    claim(
        "ours.forward-rate",
        _HERE,
        "Yields and forward rates",
        "f_derived(t,T,x,y) == -diff(logP_derived(t,T,x,y), T)",
        in_case("Y_derived(t,T,x,y) == -logP_derived(t,T,x,y)/(T-t)", "t < T"),
        "f_derived(t,t,x,y) == x",
        parameters=WIDE_DOMAIN,
        rests_on="ours.bond-price",
        reading="Here y is the memory, exp(−(p+q)t) u(t).",
    ),
    claim(
        "ours.option-variance",
        _HERE,
        "Σ² in closed form, from any time t",
        "Sigma2_derived(t,S,T) == integrate((v_derived(s,T) - v_derived(s,S))^2, (s, t, S))",
        given="0 <= t <= S <= T",
        parameters=WIDE_DOMAIN,
        rests_on="ours.bond-price",
    ),
    claim(
        "ours.option-price",
        _HERE,
        "The derived formulas price calls and puts at any time",
        by_ito(
            f"d({_FORWARD}) == (v_derived(t,T) - v_derived(t,S))*({_FORWARD})"
            "*(d(W(t)) - v_derived(t,S)*dt)"
        ),
        given="0 <= t <= S <= T",
        parameters=WIDE_DOMAIN,
        rests_on="3.gaussian-integral ours.option-variance theory.girsanov theory.lognormal",
        trusted="The argument for Proposition 3.4 may start from any time t, with conditional "
        "means in place of means, and a put is a call less a forward.",
    ),
    claim(
        "ours.parity",
        _HERE,
        "The prices of a call and a put obey parity",
        "option_derived(log(P_T), log(P_S), K, Sigma, 1)"
        " - option_derived(log(P_T), log(P_S), K, Sigma, -1) == P_T - K*P_S",
        given="P_T > 0, P_S > 0, K > 0, Sigma > 0",
        parameters="",
        rests_on="ours.option-price",
    ),
    claim(
        "ours.volatility-sign",
        _HERE,
        "Before its maturity a bond's volatility is negative, so Σ² > 0",
        f"v(t,T) == -sigma*(integrate({_DECAY}, (w, 0, T-t))"
        f" + (q + p^2*Pi_derived(t))*integrate({_BUILD_UP}, (w, 0, T-t)))",
        "0 < q + p^2*Pi_derived(t)",
        in_case(f"0 < {_BUILD_UP}", "0 <= w < T - t"),
        "at(v_ST(t), t, S) == v(S,T)",
        given="0 <= t < T, 0 <= S",
        rests_on="theory.calculus",
        reading="Both integrands are positive. By the last line, the integrand of Σ² is positive "
        "at t = S < T, so the division by Σ in Proposition 3.4 is safe.",
    ),
    claim(
        "ours.long-yield",
        _HERE,
        "The long-maturity yield",
        "limit(Y_derived(t,T,x,y), T, oo) == a/b - sigma^2*q^2/(2*b^2*(p+q)^2)",
        given="0 <= t",
        rests_on="ours.forward-rate",
        reading="Memory scales Vasicek's convexity term by (q/(p+q))².",
    ),
    claim(
        "ours.filter",
        _HERE,
        "l is the gain of a Kalman-Bucy filter",
        "Pi_derived(t) == 2*q/((p+2*q)^2*exp(2*q*t) - p^2)",
        "diff(Pi_derived(t), t) == -2*(p+q)*Pi_derived(t) + 1 - l(t)^2",
        "Pi_derived(0) == integrate(exp(-2*(p+q)*u), (u, 0, oo))",
        "l(t) == 1 - p*Pi_derived(t)",
        by_ito("d(exp(-(p+q)*t)*u(t)) == -(p+q)*exp(-(p+q)*t)*u(t)*dt + l(t)*d(W(t))"),
        given="0 <= t",
        rests_on="2.same-law 5.markov-sde theory.kalman-bucy",
        reading="In (2.3), dX = dŴ − pY dt, where Y is the stationary solution of "
        "dY = −(p+q)Y dt + dŴ. These are the equations of the filter for Y given the past of X, "
        "with W* as its innovations. So the filter's variance is Π(t), and its estimate is "
        "exp(−(p+q)t) u(t), the memory.",
    ),
    claim(
        "ours.memory-from-history",
        _HERE,
        "The memory from the past of Z",
        by_weights(
            "exp(-(p+q)*t)*u(t) == int_dZ(l(s)*exp(q*(t-s))*Pi_derived(t)/Pi_derived(s), s, 0, t)"
        ),
        given="0 <= t",
        rests_on="2.z-kernel ours.filter",
        reading="(2.4) gives dZ from the observed short rate.",
    ),
    claim(
        "ours.any-l",
        "Remark 4.1",
        "The affine bond formula holds for every square-integrable deterministic l",
        by_ito(f"d({_WITHOUT_A}) == {_WITHOUT_A}*((-a*C(t,T) + 1/2*v(t,T)^2)*dt + v(t,T)*d(W(t)))"),
        "C(T,T) == D(T,T) == 0",
        definitions=_FREE_L,
        where="v",
        rests_on="2.bond-expectation 5.markov-sde theory.lognormal",
        reading="Itô's formula at t uses only the value l(t), which is here a free number, in v "
        "and in the SDE. If l is square-integrable on [0, T], so is v, and this process is "
        "lognormal and ends at 1/B(T). Its conditional mean gives (5.2) with the same C and D, "
        "and with A = a∫C − ½∫v² over [t, T]. The paper's l is one that makes A elementary, and "
        "it gives Z the law of X.",
    ),
    claim(
        "ours.constant-l",
        "Remark 4.1",
        "A constant l makes A elementary too",
        by_martingale(f"price(1, T) == exp(-({_A_FROM_V}) - C(t,T)*r(t) + D(t,T)*u(t))"),
        in_case(f"b^2/sigma^2*integrate(v(s,t)^2, (s, 0, t)) == {_V_INTEGRAL}", "p + q - b != 0"),
        definitions=_FREE_L,
        rests_on="ours.any-l",
        reading="Here l is the constant ℓ, so v(s,T) depends on T − s alone. Where p + q = b it "
        "is still a sum of exponentials times polynomials.",
    ),
    claim(
        "ours.a-from-v",
        "Remark 4.1",
        "For the paper's l, that A is the paper's",
        f"A(t,T) == {_A_FROM_V}",
        rests_on="ours.any-l",
    ),
)
