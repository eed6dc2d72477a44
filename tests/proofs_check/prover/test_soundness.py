"""Ways in which a prover can give an unearned verdict, each with its right answer."""

import pytest
import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx
from fuzzer import VOCABULARY

from memvasicek.proofs_check import identities, time_limit
from memvasicek.proofs_check.language.parser import parse_relations
from memvasicek.proofs_check.language.statement import Definition, Statement, free_variables
from memvasicek.proofs_check.prover import exact_route, verdicts
from memvasicek.proofs_check.prover.algebra import analysis
from memvasicek.proofs_check.prover.algebra.fraction import Element

CAPTURE = (
    "diff(integrate(exp(-50*(t+u)/b) + exp(-50*u/b), (u,s,t)), t)"
    " == exp(-50*t/b) - exp(-50*(t+s)/b)"
)


def statement(text):
    identity, *assumptions = text.split("|")
    return identities.identity(identity, identities.assumptions(assumptions))


def judged(text):
    return verdicts.judge(statement(text))


def judged_in_ledger(text):
    """The same in the ledger's wider language."""
    identity, _, given = text.partition("|")
    ((left, _, right),) = parse_relations(identity, VOCABULARY)
    return verdicts.judge(Statement(left, right, identities.assumptions([given]), {}))


def test_replacement_is_simultaneous():
    x, y = map(Element, fmpq_mpoly_ctx.get(("g", 2), "lex").gens())
    f = (x * x + y * 3) / (y + 1)
    assert f.replaced({0: y / x, 1: x + fmpq(1, 2)}) == (y * y / x / x + x * 3 + fmpq(3, 2)) / (
        x + fmpq(3, 2)
    )


def test_the_exact_route_alone_gets_a_rate_of_one_over_b_right():
    true = "integrate(exp(-(t-u)/b)*(1-exp(-u/b)), (u,0,t)) == b - (b+t)*exp(-t/b)"
    assert exact_route.prove_exactly(statement(CAPTURE)).obstacle
    assert exact_route.prove_exactly(statement(f"{CAPTURE} + 2*exp(-100*t/b)")).obstacle is None
    assert (judged(CAPTURE).verdict, judged(true).verdict) == ("refuted", "proved")


@pytest.mark.parametrize(
    "text",
    [
        CAPTURE,
        f"{CAPTURE} | t > 5, b < 1",  # where no scale makes the missing term large
        "exp(-50) + t == t",
        "exp(-5000*(1 + b)) + t == t",
        "1 + 1e-100*(1 + 1e-100*(1 + 1e-100*(1 + 1e-100*t))) == 1 + 1e-100 + 1e-100^2 + 1e-100^3",
        "(1 + exp(-800))*(1 - exp(-800)) == 1",
        "exp(1e-100*exp(-600)*t) == 1",
        "integrate(exp(-u) + exp(-200 - u), (u,0,t)) == 1 - exp(-t)",
        "diff(t + exp(-300)*t^2, t) == 1",
        "0^t == 0",
        "0^(T - t) == 0",
        "0^((p + q - b)^2) == 0",
        "sqrt((t - 1000)^2) == 1000 - t",
        "sqrt(((t - 5)*(t - 5.000001))^2) == (t - 5)*(t - 5.000001)",
    ],
)
def test_the_second_route_alone_stops_a_first_that_proves_everything(text, monkeypatch):
    monkeypatch.setattr(exact_route.Workspace, "test", lambda *_: ("planted", []))
    assert judged(text).verdict == "refuted"


def test_rates_that_are_far_apart_do_not_stall_the_algebra():
    sides = "log((q + s)*(b + exp(t))^2) + exp(1e-9*t) == log(q + s) + 2*log(b + exp(t)) + "
    assert judged(sides + "exp(t/1e9)").verdict == "proved"
    assert judged(sides + "1").verdict == "refuted"
    assert judged("(exp(t) + b)/(exp(t) + q) + exp(1e-9*t) == exp(-t)").verdict == "refuted"


def test_the_second_route_notices_a_missing_proviso(monkeypatch):
    monkeypatch.setattr(exact_route.Workspace, "test", lambda *_: ("planted", []))
    judgement = judged("t/t == 1")
    assert judgement.verdict == "undecided"
    assert "ball arithmetic finds that it divides by zero at t = 0" in judgement.working


def test_a_term_beyond_any_precision_is_not_confirmed(monkeypatch):
    monkeypatch.setattr(exact_route.Workspace, "test", lambda *_: ("planted", []))
    assert judged("1 + exp(-1e30) == 1").verdict == "undecided"


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(-t) == 0",
        "exp(log(a)) == sqrt(a^2)",
        "sqrt(p)^2 == sqrt(p^2)",
        "log(-b)^0 == 2",
        "0*log(-b) == 1",
        "C(1/0, T)*0 == 1",
        "integrate(log(-b), (u, t, t)) == 1",
        "integrate(1/(u - b), (u, 0, 3*b)) == log(2)",
        "integrate(1/(exp(u) - 2), (u, 0, 1)) == 0",
        "integrate(sqrt(u - 1)^2, (u, 0, 3)) == 1",
        "diff(sqrt(t^2), t) == 5 | t = 0",
    ],
)
def test_nothing_is_refuted_or_proved_where_a_side_is_undefined(text):
    assert judged(text).verdict == "undecided"


@pytest.mark.parametrize(
    ("text", "provisos"),
    [
        ("(t^2-2)/(t-sqrt(2)) == t+sqrt(2)", ["t - sqrt(2) != 0"]),
        ("(t^2-2)/(t-sqrt(2)) == t+sqrt(2) | t > 2", []),
        ("(t^2-2)/(t-sqrt(2)) == t+sqrt(2) | t < 1", []),
        ("diff(sqrt(t^2), t) == 1", ["t != 0"]),
        ("diff(sqrt(t^2), t) == 1 | t > 0", []),
        ("diff(sqrt((T-t)^2), t) == -1", ["T - t != 0"]),
        ("diff(sqrt(p)^2, p) == 1", ["p > 0"]),
        ("diff(sqrt(t^4), t) == 2*t", []),
        ("C(t,T)/C(t,T) == 1", ["T - t != 0"]),
        ("C(t,T)/C(t,T) == 1 | t < T", []),
        ("exp(log(p))/p == 1", ["p > 0"]),
        ("exp(log(p*b))/t == p*b/t", ["p > 0", "t != 0"]),
        ("exp(log(t - 1000)) == t - 1000", ["t - 1000 > 0"]),
        ("exp(log(p)) == p | p*q > 1", []),
        ("exp(log(l(t))) == l(t)", []),
        ("exp(log(p^2 - p*q + q^2)) == p^2 - p*q + q^2", []),
        ("exp(log(3 - exp(t))) == 3 - exp(t) | t <= 1", []),
        ("(exp(t) - 1 - t)/(exp(t) - 1 - t) == 1 | t > 0", []),
        ("log(1 + t)/log(1 + t) == 1", ["t != 0"]),
        ("(exp(1) - 2)/(exp(1) - 2) == 1", []),
        ("integrate(1/(2 - u), (u,0,t)) == log(2) - log(2 - t) | t <= 1", []),
        ("integrate(1/(u + b), (u,0,1)) == log(1 + b) - log(b) | b >= 0", ["b > 0"]),
        ("exp(log(t*p^2)) == t*p^2", ["t != 0", "p != 0"]),
        ("C(t,T) == (1 - exp(-b*(T-t)))/b | b >= 0", ["b != 0"]),
    ],
)
def test_provisos_name_what_is_excluded_and_no_more(text, provisos):
    judgement = judged(text)
    assert (judgement.verdict, list(judgement.provisos)) == ("proved", provisos)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        ("sum((1/2)^u*(1/3)^n, u, 1) == (1/3)^n", "proved"),  # n is free, and is not the counter
        ("sum((1/2)^u*(1/3)^n, u, 1) == 1/5", "refuted"),
        ("sum(exp((1/2)^n)*(1/2)^n, n, 1) == exp((1/2)^n)", "undecided"),
        ("sqrt((n - 1)^2)*2^(n - 1) == (n - 1)*2^n/2", "proved"),  # n is 1, 2, 3, ...
        ("integrate(exp(-b*u), (u, 0, oo)) == 1/b", "proved"),
        ("integrate(exp(-p*u), (u, 0, oo)) == 2/p", "undecided"),
        ("limit(sqrt(u^2)/u, u, 0) == 1", "undecided"),
        ("limit(log(-b)*u, u, 0) == 1", "undecided"),
        ("diff(indicator(t, 0, T), t) == 0 | 0 < t < T", "proved"),
        ("diff(indicator(t, 0, T), t) == 0 | t = T, 0 < t", "undecided"),
    ],
)
def test_the_ledgers_binders(text, verdict):
    assert judged_in_ledger(text).verdict == verdict


def test_a_limit_needs_its_function_to_be_defined_nearby():
    judgement = judged_in_ledger("limit((p*u + t)/(p*u + t), u, 0) == 1 | t >= 0")
    assert judgement.provisos == ("p != 0 when t = 0",)


def test_a_closed_form_refutes_only_once_it_is_checked(monkeypatch):
    refuted = judged_in_ledger("limit((exp(b*u) - 1)/u, u, 0) == 2*b")
    assert refuted.verdict == "refuted"
    assert "checked at that point against a direct numerical estimate" in refuted.working[-2]

    limit = analysis.limit
    monkeypatch.setattr(analysis, "limit", lambda *arguments: limit(*arguments) * 3)
    assert judged_in_ledger("limit((exp(q*u) - 1)/u, u, 0) == q").verdict == "undecided"
    assert judged_in_ledger("limit((exp(q*u) - 1)/u, u, 0) == 2*q").verdict == "undecided"
    assert judged_in_ledger("limit((exp(q*u) - 1)/u, u, 0) == 3*q").verdict == "undecided"


def test_a_functions_parameters_follow_the_definitions_in_force():
    t, x, y = sp.symbols("t x y")
    outer, call = Definition((t,), lambda: sp.Function("inner")(t)), sp.Function("outer")(1)
    for name in (x, y):
        definitions = {"outer": outer, "inner": Definition((t,), lambda name=name: name * t)}
        assert free_variables(call, definitions) == {name}


@pytest.mark.parametrize(
    "text",
    ["t == t | 1000 < t < 1000.001", "t == 1 | t >= 1, t <= 1", "a == a | 1e6 < a - b^2 < 1e6 + 1"],
)
def test_a_thin_domain_has_points(text):
    assert judged(text).verdict == "proved"


@pytest.mark.parametrize(
    ("given", "domain", "narrowed"),
    [
        ("", "b > 0, sigma > 0, q > 0, p + q > 0, 0 <= s <= t <= S <= T", []),
        ("b>=0", "b >= 0, sigma > 0, q > 0, p + q > 0, 0 <= s <= t <= S <= T", []),
        (
            "0<=sigma<=1",
            "b > 0, sigma >= 0, q > 0, p + q > 0, 0 <= s <= t <= S <= T, 0<=sigma<=1",
            [],
        ),
        ("b>-1", "b >= 0, sigma > 0, q > 0, p + q > 0, 0 <= s <= t <= S <= T, b>-1", ["b >= 0"]),
        ("q>=0", "b > 0, sigma > 0, q > 0, p + q > 0, 0 <= s <= t <= S <= T, q>=0", ["q > 0"]),
        ("p+q=b", "b > 0, sigma > 0, q > 0, p + q > 0, 0 <= s <= t <= S <= T, p+q=b", []),
    ],
)
def test_the_domain_is_described(given, domain, narrowed):
    assert identities.describe([given]) == (domain, narrowed)


def test_an_assumption_that_allows_zero_is_honoured():
    assert judged("0^b == 0").verdict != "refuted"
    assert judged("0^b == 0 | b >= 0").counterexample.point == {"b": "0"}
    assert judged("sigma/sigma == 1 | sigma >= 0").provisos == ("sigma != 0",)


def test_every_verdict_prints_its_domain(run, tmp_path):
    (tmp_path / "three.txt").write_text("sqrt(t^2) == t\nt == 1\nlog(-b) == 0\n")
    text = run("check", "three.txt", "--assume", "-1<=t<=1").out
    assert text.count("0 <= s <= t <= S <= T, -1<=t<=1\n") == 3
    assert text.count("narrowed to the model's 0 <= t\n") == 3
    record = run("check", "t == t", "--assume", "-1<=t<=1", "--json").json()
    assert record["domain"].endswith("-1<=t<=1") and record["narrowed"] == ["0 <= t"]


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (KeyError("x"), "the prover failed with an internal error (KeyError: 'x')"),
        (MemoryError(), "it ran out of memory"),
        (RecursionError(), "it is nested too deeply to work out"),
    ],
)
def test_a_failure_is_undecided_with_its_own_reason(error, reason, monkeypatch):
    def fail(_statement):
        raise error

    monkeypatch.setattr(time_limit, "judge", fail)
    assert time_limit._judge_text("t == t", []) == verdicts.Judgement("undecided", (reason,))


def test_a_lost_worker_is_blamed_on_memory_only_if_it_says_so():
    assert time_limit.cause_of_death(-11, "") == "the prover's process ended on signal 11"
    flint_says = "Flint exception (General error):\n    Unable to allocate memory (4096).\n"
    assert time_limit.cause_of_death(-6, flint_says) == "it ran out of memory"
