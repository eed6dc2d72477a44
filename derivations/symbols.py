"""The paper's symbols. They carry no SymPy assumptions: the prover knows the domain."""

import sympy as sp

a, b, sigma, p, q = PARAMETERS = sp.symbols("a b sigma p q")
k = p + q  # the rate at which memory fades

s, t = sp.symbols("s t")  # times
S, T = sp.symbols("S T")  # an option's expiry, and a bond's maturity
tau = sp.Symbol("tau")  # T - t
theta = sp.Symbol("theta")  # S - t
delta = sp.Symbol("delta")  # T - S

x, y = sp.symbols("x y")  # the values of r(t) and u(t) in section 5
rate, memory = sp.symbols("rate memory")  # r(t) and exp(-k t) u(t)
