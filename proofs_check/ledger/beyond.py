"""Results that are not in the paper. Most hold on the wider domain b >= 0, sigma >= 0."""

from dataclasses import replace
from functools import partial

import sympy as sp

from memvasicek.proofs_check.claim import Role
from memvasicek.proofs_check.ledger import notation
from memvasicek.proofs_check.ledger.notation import DEFINITIONS, WIDE_DOMAIN

claim = partial(notation.claim, role=Role.OURS)
_HERE = "Beyond the paper"

_PRICE = "exp(logP_derived(t,T,x,exp(-(p+q)*t)*y))"
_EXPONENT = "exp(-C(t,T)*x + D(t,T)*y)"
_DECAY = "integrate(exp(-b*(T-t-w) - (p+q)*w), (w, 0, T-t))"
_BUILD_UP = "integrate(exp(-(p+q)*w)*C(w,T-t), (w, 0, T-t))"
_ANY_L = DEFINITIONS | {"l": replace(DEFINITIONS["l"], make_body=partial(sp.Symbol, "ell"))}


def _decay(rate: str, time: str) -> str:
    return f"(1 - exp(-({rate})*{time}))/({rate})"


# With e = p/(p+q-b), m(s) + exp(-b s) - 1 = -q/k + (1 - e) exp(-b s) + (b/k) e exp(-k s).
_LEVEL, _SLOW, _FAST = "q/(p+q)", "((q-b)/(p+q-b))", "(b*p/((p+q)*(p+q-b)))"
_A_INTEGRAL = (
    f"({_LEVEL})^2*t - 2*({_LEVEL})*({_SLOW}*({_decay('b', 't')}) + {_FAST}*({_decay('p+q', 't')}))"
    f" + {_SLOW}^2*({_decay('2*b', 't')}) + 2*{_SLOW}*{_FAST}*({_decay('p+q+b', 't')})"
    f" + {_FAST}^2*({_decay('2*(p+q)', 't')})"
)

CLAIMS = (
    claim(
        "ours.a-integral",
        _HERE,
        "The integral in A, in closed form",
        (f"integrate((m(s) + exp(-b*s) - 1)^2, (s, 0, t)) == {_A_INTEGRAL}", "p + q - b != 0"),
        given="0 <= t",
        reading="The derived A has this integral done, also where p + q = b.",
    ),
    claim(
        "ours.bond-price",
        _HERE,
        "The derived bond price solves the PDE, also at b = 0",
        f"drift({_PRICE}) == x*{_PRICE}",
        f"noise({_PRICE}) == v_derived(t,T)*{_PRICE}",
        "logP_derived(T,T,x,y) == 0",
        "logP_derived(t,T,x,exp(-(p+q)*t)*y) == -A_derived(t,T) - C_derived(t,T)*x + D_derived(t,T)*y",
        parameters=WIDE_DOMAIN,
        rests_on="5.proposition-3",
    ),
    claim(
        "ours.forward-rate",
        _HERE,
        "Yields and forward rates",
        "f_derived(t,T,x,y) == -diff(logP_derived(t,T,x,y), T)",
        ("Y_derived(t,T,x,y) == -logP_derived(t,T,x,y)/(T-t)", "t < T"),
        "f_derived(t,t,x,y) == x",
        parameters=WIDE_DOMAIN,
        rests_on="ours.bond-price",
        reading="Here y is `memory`, exp(−(p+q)t) u(t).",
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
        "ours.parity",
        _HERE,
        "Calls and puts at any time obey parity",
        "option_derived(log(P_T), log(P_S), K, Sigma, 1)"
        " - option_derived(log(P_T), log(P_S), K, Sigma, -1) == P_T - K*P_S",
        given="P_T > 0, P_S > 0, K > 0, Sigma > 0",
        parameters="",
        rests_on="3.gaussian-integral 3.forward-measure ours.option-variance",
        reading="The argument for Proposition 3.4 holds from any time t, and parity gives the put.",
    ),
    claim(
        "ours.volatility-sign",
        _HERE,
        "A bond's volatility is never 0, so Σ² > 0",
        f"v(t,T) == -sigma*({_DECAY} + (q + p^2*Pi_derived(t))*{_BUILD_UP})",
        "0 < q + p^2*Pi_derived(t)",
        "0 < C(t,T)",
        given="0 <= t < T",
        reading="Both integrands are positive. The integrand of Σ² is v(S,T)² at t = S, so the "
        "division by Σ in Proposition 3.4 is safe.",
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
        "drift(exp(-(p+q)*t)*y) == -(p+q)*(exp(-(p+q)*t)*y)",
        "noise(exp(-(p+q)*t)*y) == l(t)",
        given="0 <= t",
        rests_on="theory.kalman-bucy",
        reading="In (2.3), dX = dŴ − pY dt, where Y is the stationary solution of "
        "dY = −(p+q)Y dt + dŴ. Given the past of X, Y has the variance Π(t) and the mean "
        "exp(−(p+q)t) u(t), which is `memory`.",
    ),
    claim(
        "ours.memory-from-history",
        _HERE,
        "`memory` from the observed short rate",
        "l(s)*exp(q*(t-s))*Pi_derived(t)/Pi_derived(s) == exp(-(p+q)*t)*j(s)/lam(t)",
        given="0 <= s <= t",
        rests_on="5.lemma ours.filter",
        reading="By Lemma 5.1 this is the weight on dZ(s) in exp(−(p+q)t) u(t), and (2.4) gives dZ "
        "from the short rate.",
    ),
    claim(
        "ours.any-l",
        "Remark 4.1",
        "The affine bond formula holds for every deterministic l",
        f"drift({_EXPONENT}) - x*{_EXPONENT} == (-a*C(t,T) + 1/2*v(t,T)^2)*{_EXPONENT}",
        f"noise({_EXPONENT}) == sigma/b*(exp(-b*(T-t)) - 1 + ell*m(T-t))*{_EXPONENT}",
        definitions=_ANY_L,
        rests_on="theory.ito theory.martingale",
        printed=r"A(t,T) = a \int_t^T C(s,T)\,ds - \frac{1}{2} \int_t^T v(s,T)^2\,ds",
        reading="Here l(t) is a free number ℓ, also inside v. C and D are unchanged, and the "
        "factor exp(−A) removes the drift that is left. The paper's l is needed only for A to be "
        "elementary and for Z to have stationary increments.",
    ),
    claim(
        "ours.a-from-v",
        "Remark 4.1",
        "For the paper's l, that A is the paper's",
        "A(t,T) == a*integrate(C(s,T), (s, t, T)) - 1/2*integrate(v(s,T)^2, (s, t, T))",
        rests_on="ours.any-l",
    ),
)
