"""The rules for statements about processes, on textbook facts and on near misses."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from memvasicek.proofs_check.language.parser import parse_relations
from memvasicek.proofs_check.ledger import CLAIMS
from memvasicek.proofs_check.ledger.notation import by_ito, by_martingale, by_weights, claim
from memvasicek.proofs_check.ledger.notation.definitions import (
    ABBREVIATIONS,
    VOCABULARY,
    written_out,
)
from memvasicek.proofs_check.ledger.notation.relations import Rule, Transcribed
from memvasicek.proofs_check.ledger.notation.trees import names_in
from memvasicek.proofs_check.prover.verdicts import judge
from memvasicek.proofs_check.verification import foundations


def verdicts(relation, given="0 <= t <= T"):
    (check,) = claim("x", "", "", relation, given=given).checks
    return {judge(statement).verdict for statement in check.statements()}


@pytest.mark.parametrize(
    ("rule", "left", "true", "false"),
    [
        (by_ito, "d(W(t)^2)", "2*W(t)*d(W(t)) + dt", "2*W(t)*d(W(t))"),
        (by_ito, "d(exp(W(t) - t/2))", "exp(W(t) - t/2)*d(W(t))", "exp(W(t) - t/2)*d(Z(t))"),
        (by_ito, "d(t*W(t))", "W(t)*dt + t*d(W(t))", "W(t)*dt + d(W(t))"),
        (by_weights, "integrate(W(s), (s, 0, t))", "int_dW(t - s, s, 0, t)", "int_dW(s, s, 0, t)"),
        (
            by_weights,
            "integrate(W(s), (s, t, T))",
            "(T - t)*W(t) + int_dW(T - s, s, t, T)",
            "int_dW(T - s, s, t, T)",
        ),
        (by_weights, "int_dZ(1, s, t, T)", "Z(T) - Z(t)", "W(T) - W(t)"),
        (by_weights, "projection(W(T), t)", "W(t)", "W(T)"),
        (by_weights, "residual(a + W(T), t)", "a + W(T) - W(t)", "W(T) - W(t)"),
        (by_weights, "norm2(a + integrate(W(s), (s, 0, T)))", "a^2 + T^3/3", "T^3/3"),
        (by_weights, "norm2(residual(W(T), t))", "T - t", "T"),
        (by_martingale, "price(2, T)", "2*F(t,r(t),u(t),T)", "F(t,r(t),u(t),T)"),
        (by_martingale, "price(1, T)", "F(t,r(t),u(t),T)", "F(t,r(t),0,T)"),
    ],
)
def test_a_rule_proves_the_fact_and_refutes_the_near_miss(rule, left, true, false):
    assert verdicts(rule(f"{left} == {true}")) == {"proved"}
    assert "refuted" in verdicts(rule(f"{left} == {false}"))


def test_the_variance_of_the_rate_is_vasiceks_without_memory():
    centred = "r(T) - exp(-b*T)*r_0 - a/b*(1 - exp(-b*T))"
    variance = f"norm2(residual({centred}, t)) == sigma^2*(1 - exp(-2*b*(T-t)))/(2*b)"
    assert verdicts(by_weights(variance), "p == 0, 0 <= t <= T") == {"proved"}
    assert verdicts(by_weights(variance)) == {"refuted"}


@pytest.mark.parametrize(
    ("relation", "message"),
    [
        (by_weights("W(t)*W(t) == t"), "not linear"),
        (by_weights("exp(W(t)) == 1"), "not linear"),
        (by_weights("int_dW(W(s), s, 0, t) == 0"), "not deterministic"),
        (by_weights("W(S) == W(t)"), "do not place the time S"),
        (by_weights("integrate(W(T), (s, 0, t)) == t*W(T)"), "must end there"),
        (by_weights("W(t) == W_hat(t)"), "one of the two Brownian motions"),
        (by_weights("w*W(t) == W(t)"), "w is kept"),
        (by_weights("W(t) <= W(t)"), "must be an equation"),
        (by_ito("d(W(t)) == 1"), "not a differential"),
        (by_ito("d(W(t))*dt == dt"), "not linear"),
        (by_ito("d(r(T)) == d(r(t))"), "not a function of the state"),
        (by_martingale("r(t) == r(t)"), "not a price"),
        (by_martingale("price(r(t), T) == r(t)"), "state at the expiry"),
        (by_martingale("price(1, t) == 1"), "must not depend on t"),
        (by_martingale("price(B(T), T) == B(t)"), "not a function of the state"),
    ],
)
def test_a_rule_refuses_what_it_does_not_cover(relation, message):
    with pytest.raises(ValueError, match=message):
        verdicts(relation)


@pytest.mark.parametrize(
    ("name", "rules", "needs", "exempt"),
    [
        ("logP_derived", set(Rule), "ours.bond-price", {"5.condition-bond"}),
        ("J", {Rule.POINTWISE, Rule.ITO}, "5.lemma", set()),
        ("u", {Rule.ITO, Rule.MARTINGALE}, "5.markov-sde", set()),
        ("r", {Rule.WEIGHTS}, "2.solution", set()),
        ("int_dZ", {Rule.WEIGHTS}, "2.z-kernel", set()),
        ("projection", {Rule.WEIGHTS}, "4.filtrations", set()),
        ("residual", {Rule.WEIGHTS}, "4.filtrations", set()),
    ],
)
def test_a_claim_rests_on_whatever_gives_its_notation_a_meaning(name, rules, needs, exempt):
    def uses_it(check):
        links = parse_relations(check.relation.text, VOCABULARY)
        sides = [written_out(side, ABBREVIATIONS) for link in links for side in link[::2]]
        return check.relation.rule in rules and any(name in names_in(side) for side in sides)

    users = {
        id
        for id, each in CLAIMS.items()
        if any(isinstance(check, Transcribed) and uses_it(check) for check in each.checks)
    }
    assert users
    assert {id for id in users if needs not in foundations([id])} == exempt


def markov_gap(b, p, q, s=0.5, t=1.5, T=3.0):
    """corr(s,T) - corr(s,t) corr(t,T) for r, from the moment equations of (r, memory) alone."""
    drift = np.array([[-b, -p], [0, -(p + q)]])

    def flow(slope, start, span):
        def flat(time, y):
            return slope(time, y.reshape(2, 2)).ravel()

        return solve_ivp(flat, span, start.ravel(), rtol=1e-11, atol=1e-13).y[:, -1].reshape(2, 2)

    def growth(time, variance):
        noise = [1, 1 - 2 * q * p / ((p + 2 * q) ** 2 * np.exp(2 * q * time) - p**2)]
        return drift @ variance + variance @ drift.T + np.outer(noise, noise)

    variances = {time: flow(growth, np.zeros((2, 2)), (0, time)) for time in (s, t, T)}

    def correlation(early, late):
        covariance = flow(lambda _, c: drift @ c, variances[early], (early, late))[0, 0]
        return covariance / np.sqrt(variances[early][0, 0] * variances[late][0, 0])

    return correlation(s, T) - correlation(s, t) * correlation(t, T)


@pytest.mark.parametrize(
    ("b", "p", "q"),
    [(1.9, 0.4, 0.2), (1, -0.2, 0.3), (0.5, 1, 0.5), (1, 0.7, 0.3)],
    ids=["ordinary", "p < 0", "q = b", "p + q = b"],
)
def test_covariances_agree_that_the_rate_is_markov_only_without_memory(b, p, q):
    assert abs(markov_gap(b, p, q)) > 1e-4
    assert abs(markov_gap(b, 0, q)) < 1e-9
