"""Section 4: the proof of Theorem 3.1.

The paper's f is 0 outside [t, T]. Here f is its value inside, and integrals of f to infinity stop
where it ends, as the claims on indicators justify.
"""

from memvasicek.proofs_check.ledger.notation import Relation, by_weights, claim, corrected, in_case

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

_DETERMINISTIC = "-a/b*(T - t - C(t,T)) - C(t,T)*r(t)"
_DOUBLE_INTEGRAL = "sigma*integrate(int_dZ(exp(-b*(tau-s)), s, t, tau), (tau, t, T))"
_F_DZ = "int_dZ(f(s), s, t, T)"
_PROJECTION = f"projection({_F_DZ}, t)"

_TO_INFINITY = "The paper writes ∞ as the upper limit on the left; f is 0 beyond T."


def _innovation(denominator: str) -> Relation:
    weight = f"p*(p+2*q)*(((p+2*q)*exp(q*tau) - p*exp(-q*tau))/({denominator}))"
    return by_weights(f"W(t) == Z(t) + integrate(int_dZ({weight}, tau, 0, s), (s, 0, t))")


CLAIMS = (
    claim(
        "4.integrated-rate",
        "Start of section 4",
        "The integral of the short rate",
        by_weights(
            f"integrate(r(tau), (tau, t, T)) == {_DOUBLE_INTEGRAL} + C(t,T)*r(t) + a/b*(T - t - C(t,T))"
        ),
        rests_on="2.solution",
    ),
    claim(
        "4.fubini",
        "Before (4.1)",
        "The double integral as a single one",
        by_weights(f"{_DOUBLE_INTEGRAL} == sigma*int_dZ((1 - exp(-b*(T-s)))/b, s, t, T)"),
        rests_on="2.z-kernel",
    ),
    claim(
        "4.f",
        "Before (4.1)",
        "The single integral in terms of f",
        in_case("sigma*((1 - exp(-b*(T-s)))/b) == -sigma*f(s)*indicator(s,t,T)", "t <= s <= T"),
        in_case("0 == -sigma*f(s)*indicator(s,t,T)", "T < s"),
        reading="These are the integrands of the two integrals against dZ(s).",
    ),
    claim(
        "4.first-step",
        "(4.1)",
        "The bond price, with what is known at t taken out",
        by_weights(f"-integrate(r(tau), (tau, t, T)) == {_DETERMINISTIC} + sigma*{_F_DZ}"),
        rests_on="2.bond-expectation 4.integrated-rate 4.fubini 4.f",
        quotation=r"P(t,T) = \exp\left\{-\frac{a}{b}(T - t - C(t,T)) - C(t,T) r(t)\right\}"
        "\n"
        r"{}\times E^Q\left[\exp\left\{\sigma \int_t^\infty f(s)\,dZ(s)\right\} \mid \mathcal{F}_t\right]",
        trusted="The factor in r(t) is known at t, so it may be taken out of the conditional "
        "expectation (2.7).",
    ),
    corrected(
        claim(
            "4.innovation",
            "Before (4.2)",
            "W* in terms of Z",
            _innovation("(p+2*q)*exp(q*tau) - p^2*exp(-q*tau)"),
            given="0 <= t",
            rests_on="2.z-kernel",
        ),
        "The denominator has (p+2q)² for (p+2q), and s for τ",
        _innovation("(p+2*q)^2*exp(q*s) - p^2*exp(-q*s)"),
    ),
    claim(
        "4.filtrations",
        "(4.2)",
        "Z and W* carry the same information",
        "0 < (p+2*q)^2*exp(q*s) - p^2*exp(-q*s)",
        given="0 <= s",
        rests_on="2.z-kernel 4.innovation",
        quotation=r"\sigma(Z(s) : s \in [0,t]) = \sigma(W^*(s) : s \in [0,t])",
        trusted="Each process is an integral of the other's past, with a continuous kernel. So "
        "each is adapted to the other's filtration, and up to any time they span the same space.",
        reading="The corrected kernel that gives W* from Z has no pole.",
    ),
    claim(
        "4.second-step",
        "(4.3)",
        "The conditional expectation, split by the projection",
        "exp(sigma*(X + Sigma*xi))*exp(-xi^2/2)"
        " == exp(sigma*X)*exp(sigma^2/2*Sigma^2)*exp(-(xi - sigma*Sigma)^2/2)",
        given="Sigma >= 0",
        rests_on="4.filtrations theory.gaussian",
        quotation=r"E^Q\left[\exp\left\{\sigma \int_t^\infty f(s)\,dZ(s)\right\} \mid \mathcal{F}_t\right]"
        "\n"
        r"{}= \exp\left\{\sigma P_{[0,t]} \int_t^\infty f(s)\,dZ(s)\right\}"
        "\n"
        r"{}\times \exp\left\{\frac{\sigma^2}{2} {\left\Vert P_{[0,t]}^\perp \int_t^\infty f(s)\,dZ(s) \right\Vert}^2\right\}",
        trusted="The projection is known at t, and the residual is Gaussian and independent of "
        "the past. So the conditional expectation is an integral over the residual alone.",
        reading="X is the projection, and Σξ the residual, with ξ standard normal. The last "
        "factor is a shifted normal density, and so integrates like the one on the left.",
    ),
    claim(
        "4.projection",
        "After (4.3)",
        "The projection formula",
        by_weights(f"{_PROJECTION} == int_dZ({_GF}, s, 0, t)"),
        by_weights("int_dZ(g(s,tau), s, 0, t) == -p*exp(-(p+q)*(t+tau))*u(t)"),
        given="0 <= t <= T, 0 <= tau",
        where="g b_ phi",
        rests_on="4.filtrations",
        reading="The paper cites this. The first line is the formula for the paper's f. The "
        "second has on its right the projection of dZ(t+τ)/dτ, which is why it holds for other f.",
    ),
    claim(
        "4.indicator-shift",
        "Before (4.4)",
        "The support of f(t+τ)",
        *(
            in_case("indicator(t+tau,t,T) == indicator(tau,0,T-t)", case)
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
            rests_on="4.indicator-shift 4.projection",
        ),
        "A minus sign is lost; with it restored, the next line and (4.4) change sign too",
        f"{_GF} == -({_GF_MIDDLE}) == {_GF_LAST}",
        by_weights(f"{_PROJECTION} == 1/sigma*U(t,T)"),
        reading="This is the whole chain, down to (4.4). The paper has the opposite sign after "
        "each of the three equals signs.",
    ),
    claim(
        "4.gf-second",
        "Before (4.4)",
        "The integral of g·f: the second equality",
        f"{_GF_MIDDLE} == -({_GF_LAST})",
        given="0 <= s <= t <= T",
        rests_on="3.m-generic 3.m-resonant",
        reading="These two printed expressions are equal, but both carry the lost sign of "
        "4.gf-first: they are minus the integral of g·f. In the corrected chain both change sign.",
    ),
    corrected(
        claim(
            "4.third-step",
            "(4.4)",
            "The projection in terms of U",
            by_weights(f"{_PROJECTION} == -1/sigma*U(t,T)"),
            rests_on="4.projection 4.gf-first 4.gf-second",
            reading=_TO_INFINITY,
            carries_on="4.gf-first",
        ),
        "The same lost sign, carried on; it is +, as Theorem 3.1 needs",
        by_weights(f"{_PROJECTION} == 1/sigma*U(t,T)"),
    ),
    claim(
        "4.residual-series",
        "Before (4.5)",
        "The series for the residual variance, for the paper's f",
        by_weights(f"norm2(residual({_F_DZ}, t)) == {_D0_SQUARED} + sum({_DN_SQUARED}, n, 1)"),
        rests_on="4.filtrations 4.d0-squared-second 4.dn-squared",
        reading="The paper cites this for every f; it is proved here for the paper's f alone. On "
        "the right are the integrals of d₀² and dₙ², at the values that the later steps find.",
    ),
    claim(
        "4.indicator-product",
        "After (4.5)",
        "The support of f(t+s+u)",
        *(
            in_case("indicator(t+s+u,t,T) == indicator(u,0,T-t-s)*indicator(s,0,T-t)", case)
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
        in_case(f"(indicator(s,0,T-t)*({_D0}))^2 == ({_D0})^2", "0 <= s <= T - t"),
        in_case(f"(indicator(s,0,T-t)*({_D0}))^2 == 0", "T - t < s"),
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
        reading="The “whence” that leads on to dₙ holds only with this corrected term. The printed "
        "dₙ itself is right.",
    ),
    claim(
        "4.dn",
        "Before (4.7)",
        "The value of dₙ",
        f"{_FIRST_TERM} + {_SECOND_TERM} == {_DN}",
        f"{_FIRST_TERM} - {_SECOND_VALUE} == -(p+q)/q*({_DN})",
        given="0 <= s, 0 <= t <= T",
        rests_on="4.dn-first-term 4.dn-second-term",
        reading="The printed dₙ is right, but the “whence” before it holds only with the corrected "
        "second term. The second line adds the two terms as printed, and gets −(p+q)/q times dₙ.",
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
        "The corrected steps add up to the exponent of Theorem 3.1",
        by_weights(
            f"{_DETERMINISTIC} + sigma*{_PROJECTION} + sigma^2/2*({_D0_SQUARED} + {_SUM})"
            " == -A(t,T) - C(t,T)*r(t) + U(t,T)"
        ),
        rests_on="4.first-step 4.second-step 4.third-step 4.residual-series 4.d0-squared-second"
        " 4.sum-first 4.sum-second",
        reading="On the left is log P by (4.1), (4.3), (4.6) and (4.7). With (4.4) as printed, the "
        "right side would have −U.",
    ),
)
