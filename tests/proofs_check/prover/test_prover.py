"""The prover and `memvasicek check`, on true, false, undefined and hostile input."""

import pytest
import sympy as sp

from memvasicek.proofs_check import identities
from memvasicek.proofs_check.language import typeset
from memvasicek.proofs_check.language.parser import ParseError, parse_expression
from memvasicek.proofs_check.prover import exact_route, verdicts

M_RESONANT = "m(t) == p/(p+q) - p*exp(-(p+q)*t)/(p+q) - p*t*exp(-b*t)"


def judged(text):
    identity, *assumptions = text.split("|")
    return verdicts.judge(identities.identity(identity, identities.assumptions(assumptions)))


@pytest.mark.parametrize(
    "text",
    [
        "C(t,T) = (1 - exp(-b*(T-t)))/b",
        "m(t) == integrate(p*exp(-(p+q)*u)*(1 - exp(-b*(t-u))), (u, 0, t))",
        f"{M_RESONANT} | p+q=b",
        "diff(A(t,T), t) = -a*C(t,T) + v(t,T)^2/2",
        "A(t,T) = a*integrate(C(s,T), (s,t,T)) - integrate(v(s,T)**2, (s,t,T))/2 | b=0",
        "diff(diff(C(t,T), t), T) = b*exp(-b*(T-t))",
        "diff(C(t,T), t) = -1 | T=t",
        "C(t,S) = 0 | T=t",
        "diff(integrate(C(s,T), (s,0,t)), t) = C(t,T)",
        "integrate(integrate(exp(u), (u,0,s)), (s,0,t)) = exp(t) - 1 - t",
        "integrate(exp((b-a)*s - b*t), (s,0,t)) = t*exp(-b*t) | a=b",
        "integrate(1/(1+s), (s,0,t)) = ln(1+t)",
        "sqrt(p^2) = -p | p<0",
        "sqrt((T-t)^2*b) = (T-t)*sqrt(b)",
        "1/sqrt(2) = sqrt(8)/4",
        "exp(t)*exp(t/2) = exp(t/6)^9",
        "exp(1/b + t) = exp(1/b)*exp(t)",
        "b^t*b^s = b^(s+t)",
        "0.1 + 0.2 = 0.3",
        "-2^2 = -4",
        "2^3^2 = 512",
        "σ − 1 = sigma - 1",
    ],
)
def test_proved(text):
    judgement = judged(text)
    assert (judgement.verdict, judgement.provisos) == ("proved", ())


@pytest.mark.parametrize(
    ("text", "proviso"),
    [
        ("t/t = 1", "t != 0"),
        ("exp(log(p)) = p", "p > 0"),
        ("integrate(exp(p*s), (s,0,t)) = (exp(p*t) - 1)/p", "p != 0"),
        ("(p+q-b)/(p+q-b)*m(t) = m(t)", "-b + p + q != 0"),
    ],
)
def test_proved_where_defined(text, proviso):
    judgement = judged(text)
    assert (judgement.verdict, judgement.provisos) == ("proved", (proviso,))


@pytest.mark.parametrize(
    "text",
    [
        M_RESONANT,
        "integrate(exp((b-a)*s - b*t), (s,0,t)) = t | a=b",  # SymPy 1.14's answer
        "integrate(l(T-s)*exp(b*s), (s,0,T)) = 1",
        "sqrt(p^2) = p",
        "sqrt((b-5)^2) = 5 - b",
        "exp(t) = exp(t/3)^3 + 1e-60",
        "1/3 = 0.33333333333333333333",
        "l(t) = 1",
    ],
)
def test_refuted_at_an_admissible_point(text):
    judgement = judged(text)
    assert judgement.verdict == "refuted"
    point, left, right = judgement.counterexample
    x = {"q": 1, "p": 0, "b": 1} | {name: sp.Rational(value) for name, value in point.items()}
    assert left != right
    assert x["b"] > 0 and x["q"] > 0 and ("q" not in point or x["p"] + x["q"] > 0)


@pytest.mark.parametrize(
    "text",
    [
        "1/(t-t) = 1/(t-t)",
        "0*log(-b) = 0",
        "sqrt(-b)^2 = -b",
        "integrate(1/(s-1)^2, (s,0,2)) = -2",
        "integrate(1/s^2, (s,-1,1)) = -2",
        "diff(sqrt(t^2), t) = 1 | t=0",
        "log(p^2) = 2*log(p)",
        "integrate(exp(-s^2), (s,0,t)) = integrate(exp(-s^2), (s,-t,0))",
    ],
)
def test_undecided(text):
    assert judged(text).verdict == "undecided"


def test_the_second_route_catches_a_broken_first(monkeypatch):
    monkeypatch.setattr(exact_route.Workspace, "test", lambda *_: ("planted", []))
    assert judged("C(t,T) = T - t").verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9 == 1", "exponent is larger"),
        ("((a^10)^10)^10 == 1", "exponent is larger"),
        ("2^(50*50) == 1", "exponent is larger"),
        ("1e999999 == 1", "past the limits"),
        ("(" * 100 + "a" + ")" * 100 + " == a", "nests more than"),
        ("-" * 500 + "a == a", "nests more than"),
        ("a+" * 2000 + "a == a", "limit is 2000"),
        ("sigm == 1", "did you mean sigma"),
        ("c(t,T) == 1", "did you mean C"),
        ("bt == 1", r"did you mean b\*t"),
        ("2b == 1", r"write \* for a product"),
        ("C(t) == 1", "takes 2 arguments"),
        ("integrate(s, s) == 1", "the form integrate"),
        ("integrate(u, (u, 0, u)) == 1", "unknown name 'u'"),
        ("diff(t, 2) == 0", "name of a variable"),
        ("a + b", "a relation"),
        ("a == b == q", "one equals sign"),
        ("__import__('os').system('true') == 0", "unknown name '__import__'"),
        ("a.__class__ == 1", "found '.'"),
        ("[a][0] == a", "found '\\['"),
    ],
)
def test_text_is_refused_with_the_cause(text, message):
    with pytest.raises(ParseError, match=message):
        identities.identity(text, identities.assumptions([]))


def test_typesetting_keeps_the_order_and_the_grouping():
    tree = parse_expression("sigma/b*(exp(-b*(T-t)) - 1 + m(t)^2) - (a - q)", identities.VOCABULARY)
    assert (
        typeset.latex(tree)
        == r"\frac{\sigma}{b} (e^{-b (T - t)} - 1 + {m}_{\star}^{2}(t)) - (a - q)"
    )


def test_the_command_gives_each_verdict_its_status(run):
    assert run("check", M_RESONANT, "--assume", "p+q=b", "--json").json()["verdict"] == "proved"
    refuted = run("check", "-b == b")
    assert refuted.status == 1
    assert "at b = " in refuted.out and "left  = " in refuted.out


def test_a_file_of_identities_with_one_that_runs_out_of_time(run, tmp_path):
    huge = "(a+b+sigma+p+q+s+t+S+T+1)^60"
    text = f"# title\r\nC(T,T) = 0  # at maturity\r\n\r\n{huge} = {huge}\r\nl(t) - l(t) = 0\r\n"
    (tmp_path / "mine.txt").write_text(text, encoding="utf-16", newline="")
    result = run("check", "--file", "mine.txt", "--json", "--time-limit", 4)
    assert [each["verdict"] for each in result.json()["results"]] == [
        "proved",
        "undecided",
        "proved",
    ]
    assert (result.status, result.json()["verdict"]) == (3, "undecided")


def test_the_command_refuses_bad_input(refused, tmp_path):
    (tmp_path / "bad.txt").write_text("a = a\nb = bb(t)\n")
    assert "bad.txt, line 2: unknown name 'bb'" in refused("check", "bad.txt")
    assert "No such file" in refused("check", "--file", "absent.txt")
    assert "no point was found" in refused("check", "a = a", "--assume", "q = -1")
    assert "linear in some variable" in refused("check", "a = a", "--assume", "p*q = b^2")
    assert "polynomials" in refused("check", "a = a", "--assume", "p/q = b")
    assert "degree up to 3" in refused("check", "a = a", "--assume", "a = (b+p+q+s+t)^99")
    assert "either an identity" in refused("check")
