"""Random statements whose truth is known by construction.

A `Term` is built from the inside out, as text for the prover together with its value in SymPy. An
integral is made by differentiating a random primitive, so nothing here integrates or decides
anything, and nothing of the prover is imported. A true statement says that a term has its value. A
false one has an error added, whose size is known too.
"""

import random
from dataclasses import dataclass, field

import sympy as sp

a, b, sigma, p, q, s, t, S, T, u, w, z, n = sp.symbols("a b sigma p q s t S T u w z n")
R = sp.Rational

POSITIVE = (b, q, p + q, sigma)
TIMES = (s, t, T)
# Linear forms that vanish somewhere in the domain, each with a point at which it does.
BOUNDARIES = {t: {s: 0, t: 0}, s: {s: 0}, T - t: {t: 2, S: 2, T: 2}, t - s: {s: 1, t: 1}}
SPECIAL_CASES = {
    p: {p: 0},
    p + q - b: {p: 1, q: 1, b: 2},
    a - b: {a: 2, b: 2},
    2 * b - q: {b: 1, q: 2},
    t - 1: {t: 1},
    a + 3: {a: -3},
}
ORDINARY_POINT = {a: R(1, 2), b: R(3, 4), sigma: 1, p: R(1, 3), q: 2, s: R(1, 2), t: 1, S: 2, T: 3}
ASSUMPTIONS = (p < 0, t <= 1, t > 0, b > q, sp.Eq(T, t), sp.Eq(b, p + q), sp.Eq(s, 0), sp.Eq(a, b))


def text_of(f):
    """A SymPy expression in the prover's language."""
    return sp.sstr(f).replace("E", "exp(1)")


@dataclass(frozen=True)
class Term:
    """Text that is defined on the whole domain, and its value."""

    text: str
    value: sp.Expr

    @classmethod
    def plain(cls, value):
        return cls(f"({text_of(value)})", value)

    def __add__(self, other):
        return Term(f"({self.text} + {other.text})", self.value + other.value)

    def __mul__(self, other):
        return Term(f"({self.text}*{other.text})", self.value * other.value)


@dataclass
class Known:
    """left == right, under the model's assumptions and perhaps one more.

    Both sides are defined just where all of `needs` hold. There, left is `value + error` and right
    is `value`. A false statement has a `witness`, at which the error is not 0.
    """

    family: str
    left: str
    right: str
    value: sp.Expr
    error: sp.Expr = sp.S.Zero
    witness: dict | None = None
    needs: list = field(default_factory=list)
    assumption: sp.Rel | None = None

    def __str__(self):
        given = "" if self.assumption is None else f"  | {self.assumption_text}"
        return f"{self.left} == {self.right}{given}"

    @property
    def assumption_text(self):
        rule = self.assumption
        return "" if rule is None else f"{rule.lhs} {rule.rel_op} {rule.rhs}"


class Generator:
    """Makes one statement from a seed. `times` are the non-negative variables in scope."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def weighted(self, table):
        return self.random.choices(list(table), list(table.values()))[0]

    # Expressions with no binder

    def coefficient(self):
        return self.pick([1, 1, -1, 2, R(1, 2), R(-3, 7), a, b, p, 1 / b, sigma, a - b, sp.sqrt(2)])

    def rate(self):
        usual = [1, -1, R(1, 2), b, -b, -q, -(p + q), 2 * q]
        quotients = [
            1 / b,
            -1 / b,
            -1 / b,
            -2 / b,
            -50 / b,
            -q / (p + q),
            -1 / (1 + b),
            -sp.sqrt(b),
        ]
        may_vanish = [p, a, p + q - b, a - b]
        return self.pick(self.pick([usual, usual, quotients, quotients, quotients, may_vanish]))

    def positive(self, times):
        x, c = self.pick(times), self.pick([1, 2, R(1, 3), *POSITIVE])
        return self.pick([c + x, c + x, c + 2 * x, 1 + b * x, c + x**2, c + sp.exp(x), b, p + q])

    def phase(self, x, times):
        """Something linear in x, such as t - x."""
        y = self.pick([each for each in times if each != x] or [1])
        return self.pick([x, x, x + y, x + y, y - x, x - y, 2 * x + y, x + 1])

    def primitive(self, x, times):
        """A random function of x. Most have a derivative that the exact route can integrate."""
        others = [each for each in times if each != x] or [sp.S.One]
        shift = self.pick([1, 2, b, q, 1 + self.pick(others)])
        rate, terms = self.rate(), []
        for _ in range(self.pick([1, 2, 2, 3])):
            rate = rate if self.random.random() < 0.7 else self.rate()
            wave = sp.exp(rate * self.phase(x, times))
            shapes = {
                wave: 10,
                x * wave: 3,
                self.phase(x, times) ** 2 * wave: 1,
                self.phase(x, times) ** self.pick([1, 2, 3]): 2,
                sp.log(x + shift): 1,
                1 / (x + shift) ** self.pick([1, 2]): 1,
                sp.exp(-x * (b + self.pick(others))): 0.7,
                sp.log(1 + sp.exp(x)): 0.3,
                sp.sqrt(x + shift): 0.2,
                sp.exp(-(x**2)): 0.1,
            }
            terms.append(self.coefficient() * self.weighted(shapes))
        return sp.Add(*terms)

    def expression(self, times):
        root, logarithm = sp.sqrt(self.positive(times)), sp.log(self.positive(times))
        extra = self.pick([1, 1, 1, root, logarithm, 1 / self.positive(times)])
        return self.primitive(self.pick(times), times) * extra

    def reshaped(self, f):
        """The same function, written another way."""
        is_small = sum(1 for _ in sp.preorder_traversal(f)) < 60
        return self.pick([sp.S, sp.expand_mul, sp.expand, sp.powsimp])(f) if is_small else f

    # Terms

    def term(self, times, depth):
        kinds = {self.integral: 5, self.derivative: 3, self.combination: 1.5, self.rewritten: 1}
        if depth == 0:
            kinds = {self.leaf: 4, self.rewritten: 1, self.model_function: 0.5}
        return self.weighted(kinds)(times, max(depth - 1, 0))

    def leaf(self, times, _depth):
        return Term.plain(self.expression(times))

    def model_function(self, times, _depth):
        """C or l, by the paper's formulas."""
        x, y = self.pick(times), self.pick(times)
        gain = 1 - 2 * q * p / ((p + 2 * q) ** 2 * sp.exp(2 * q * x) - p**2)
        return self.pick(
            [Term(f"C({x},{y})", (1 - sp.exp(-b * (y - x))) / b), Term(f"l({x})", gain)]
        )

    def combination(self, times, depth):
        first, second = self.term(times, depth), self.term(times, 0)
        return first + second if self.random.random() < 0.6 else first * second

    def rewritten(self, times, depth):
        inner = self.term(times, depth) if depth else self.leaf(times, 0)
        f, g, rate = self.positive(times), self.positive(times), self.rate()
        x, y = (rate * self.pick(times) for _ in range(2))
        F, G, X, Y = (f"({text_of(each)})" for each in (f, g, x, y))
        factors = [
            Term(f"exp({X} + {Y})", sp.exp(x) * sp.exp(y)),
            Term(f"exp({X}/3)^3", sp.exp(x)),
            Term(f"log({F}*{G}^2)", sp.log(f) + 2 * sp.log(g)),
            Term(f"log({F}/exp({X}))", sp.log(f) - x),
            Term(f"sqrt({F}^2*{G})", f * sp.sqrt(g)),
            Term(f"exp(log({F})/2)", sp.sqrt(f)),
            Term(f"({F}^2 - {G}^2)/({F} + {G})", f - g),
            Term(f"{F}^({X} + 1)", f * sp.exp(x * sp.log(f))),
        ]
        return inner * self.pick(factors)

    def derivative(self, times, depth):
        inner, x = self.term(times, depth), self.pick([*times, *times, b])
        return Term(f"diff({inner.text}, {x})", inner.value.diff(x))

    def integral(self, times, depth):
        x = self.pick([u, u, u, w, z, s, t])  # it may hide a free variable, or an outer bound one
        inside = [*dict.fromkeys([*times, x]), x]
        if depth == 0 and self.random.random() < 0.8:
            primitive = self.primitive(x, inside)
            integrand = text_of(self.reshaped(primitive.diff(x)))
        else:
            inner = self.term(inside, depth)
            primitive, integrand = inner.value, f"diff({inner.text}, {x})"
        lo = self.pick([sp.S.Zero, sp.S.Zero, sp.S.One, *times])
        hi = self.pick([end for end in (*times, times[-1], times[-1] + 1, R(1, 2)) if end != lo])
        value = primitive.xreplace({x: hi}) - primitive.xreplace({x: lo})
        return Term(f"integrate({integrand}, ({x}, {lo}, {hi}))", value)

    def infinite(self):
        """A limit, series or infinite integral, which only the ledger's language has."""
        decay = self.pick([b, q, 1 / b, p + q, 1 + t])
        scale = self.expression(TIMES)
        wave = self.pick([1, u, 1 + a * u]) * sp.exp(-decay * self.pick([u, u + t]))
        smooth = self.coefficient() * sp.exp(self.rate() * self.phase(u, TIMES)) + u**2
        ratio = self.pick([R(1, 2), R(-1, 3), b / (1 + 2 * b), sp.exp(-1 - t)])
        quotient = f"({text_of(smooth)} - ({text_of(smooth.xreplace({u: t}))}))/(u - t)"
        terms = [
            Term(f"integrate({text_of(wave.diff(u))}, (u, s, oo))", -wave.xreplace({u: s})),
            Term(f"limit({quotient}, u, t)", smooth.diff(u).xreplace({u: t})),
            Term(f"limit({text_of(scale + wave)}, u, oo)", scale),
            Term(
                f"sum(({text_of(ratio)})^n*({text_of(scale)}), n, 1)", scale * ratio / (1 - ratio)
            ),
        ]
        return self.pick(terms)

    # Errors. Each gives a term and a point at which that is not 0.

    def gross_error(self):
        return Term.plain(self.pick([sp.S.One, t / 7, b, -sp.exp(-t), a * T, (T - t) * p])), {}

    def tiny_error(self):
        digits, rate = self.pick([13, 20, 40, 90]), self.pick([40, 50, 120])
        small = R(1, 10**digits)
        errors = [
            Term(f"1e-{digits}*(1 + t)", small * (1 + t)),
            Term.plain(sp.exp(-rate * (1 + t))),
            Term.plain(sp.exp(-rate / b) * a),
            Term.plain(sp.exp(-rate * (t + s) / b)),
            Term(f"1e-{digits}*(exp(1e-9*t) - 1)", small * (sp.exp(t / 10**9) - 1)),
            Term(f"integrate(1e-{digits}*u, (u, 0, t))", small * t**2 / 2),
        ]
        return self.pick(errors), {}

    def boundary_error(self):
        form, point = self.pick(list(BOUNDARIES.items()))
        return Term(f"0^({form})", sp.Piecewise((1, sp.Eq(form, 0)), (0, True))), point

    def special_case_error(self):
        form, point = self.pick(list(SPECIAL_CASES.items()))
        text = self.pick([f"0^(({form})^2)", f"if_zero({form}, 1, 0)"])
        return Term(text, sp.Piecewise((1, sp.Eq(form, 0)), (0, True))), point

    def regional_error(self):
        """|g| - g, where g is negative only in a narrow band or far away."""
        x, start = self.pick([a, b, T]), self.pick([R(31, 10), 7, 1000])
        width = self.pick([R(1, 10), R(1, 1000), R(1, 10**8)])
        band, far = (x - start) * (x - start - width), 10**6 * start - x
        g, place = self.pick([(band, start + width / 2), (far, 10**7 * start)])
        return Term(f"(sqrt(({text_of(g)})^2) - ({text_of(g)}))", sp.Abs(g) - g), {x: place}

    # Terms that are 1 where they are defined, with where that is

    def partial_one(self):
        linear = self.pick([*BOUNDARIES, *SPECIAL_CASES])
        signed = self.pick([*SPECIAL_CASES, 1 - b, a * b])
        curved = self.pick([t**2 - 2, t - sp.sqrt(2), sp.exp(t) - 2, 1 - sp.exp(-b * t), p * q - 1])
        L, G, C = (f"({text_of(each)})" for each in (linear, signed, curved))
        return self.pick(
            [
                (f"({L}/{L})", sp.Ne(linear, 0)),
                (f"({C}*(1/{C}))", sp.Ne(curved, 0)),
                (f"(exp(log({G})) - {G} + 1)", signed > 0),
                (f"(sqrt({G})^2 - {G} + 1)", signed >= 0),
                (f"(exp(log({G}))/sqrt({G}^2))", signed > 0),
                (f"({G}^(1/3))^0", signed >= 0),
                ("diff(sqrt(t^2), t)", sp.Ne(t, 0)),
                ("diff(sqrt((T - t)^2), T)", sp.Ne(T - t, 0)),
                ("(integrate(exp(p*u), (u, 0, 1))*p/(exp(p) - 1))", sp.Ne(p, 0)),
                ("(integrate(1/(u + t)^2, (u, 0, 1))*t*(1 + t))", sp.Ne(t, 0)),
                ("((t^2 - 2)/(t - sqrt(2))/(t + sqrt(2)))", sp.Ne(t - sp.sqrt(2), 0)),
            ]
        )

    def harmless_one(self):
        """A term that is 1 on the whole domain, although it divides or takes a logarithm."""
        x = self.pick(TIMES)
        positive = [sp.exp(x) - x, p**2 - p + 1, 2 * sp.exp(b * x) - 1, 1 + T - t, p + 2 * q]
        positive += [sp.log(2 + x), sp.sqrt(1 + b) - 1, 1 - sp.exp(-b), sp.sqrt(2) - 1 + x]
        G = f"({text_of(self.pick(positive))})"
        return self.pick([f"({G}/{G})", f"(exp(log({G}))/{G})", f"(sqrt({G})^2/{G})"])

    def nowhere_defined(self):
        return self.pick(
            [
                "log(-b)",
                "sqrt(-1 - t)^2",
                "1/(t - t)",
                "1/(sqrt(b)^2 - b)",
                "1/(exp(t)*exp(-t) - 1)",
                "log(-q)^0",
                "integrate(1/(u - 1)^2, (u, 0, 2 + t))",
                "integrate(1/(u - b), (u, 0, 3*b))",
                "integrate(1/(exp(u) - 2), (u, 0, 1))",
                "integrate(sqrt(u - 1)^2, (u, 0, 3))",
                "diff(sqrt(-(1 + t)^2), t)",
            ]
        )

    # Statements

    def statement(self):
        family = self.weighted(
            {
                "true": 34,
                "true where defined": 12,
                "true, with harmless divisors": 4,
                "nowhere defined": 3,
                "gross error": 8,
                "tiny error": 20,
                "boundary error": 4,
                "special-case error": 5,
                "regional error": 5,
                "error where defined": 5,
            }
        )
        depth = self.weighted({1: 5, 2: 4, 3: 0.5})
        term = self.infinite() if self.random.random() < 0.06 else self.term(TIMES, depth)
        known = Known(family, term.text, text_of(self.reshaped(term.value)), term.value)
        if family == "true" and self.random.random() < 0.4:
            known.assumption = self.pick(ASSUMPTIONS)
        elif family == "true, with harmless divisors":
            known.left += f"*{self.harmless_one()}"
        elif family == "nowhere defined":
            known.left += f" + {self.pick([0, 1])}*{self.nowhere_defined()}"
            known.needs = [sp.false]
        elif family.endswith("where defined"):
            one, need = self.partial_one()
            known.left, known.needs = f"{known.left}*{one}", [need]
        if "error" in family:
            self._add_error(known)
        return known

    def _add_error(self, known):
        makers = {
            "gross error": self.gross_error,
            "boundary error": self.boundary_error,
            "special-case error": self.special_case_error,
            "regional error": self.regional_error,
        }
        error, place = makers.get(known.family, self.tiny_error)()
        known.left += f" + {error.text}"
        known.error, known.witness = error.value, ORDINARY_POINT | place
        # A tiny error is not 0 at any of these, and one of them meets each need.
        for other in ({}, {a: 5, b: R(1, 2), p: 1, q: R(1, 2), t: R(3, 2)}):
            if all(need.subs(known.witness | other) for need in known.needs):
                known.witness |= other
                break
        else:
            raise AssertionError(f"no witness meets {known.needs}")


def known_statement(seed):
    """The statement with this seed. Those past the parser's length are drawn again."""
    generator = Generator(seed)
    while len(str(known := generator.statement())) > 1200:
        pass
    return known
