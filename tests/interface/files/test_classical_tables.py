"""Tables in classical Vasicek's names, and the tables whose meaning those must not change."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from point_tables import PLAIN, PRICE, rows_of
from support import BOND, flags

from memvasicek import conform, reference

ROW = {"kappa": "0.3", "theta": "0.05", "sigma": "0.01", "r0": "0.03", "T": "7"}
VALUE = str(reference("bond_price", 20, **ROW))
HEADER, CELLS = PLAIN.split()


def filled(run, text, *arguments):
    Path("points.csv").write_text(text)
    result = run("reference", *arguments, "--input", "points.csv", "--digits", 20)
    assert result.status == 0, result.err
    return rows_of(result.out)[0], result.err


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("kappa,theta,sigma,r0,T\n0.3,0.05,0.01,0.03,7\n", ()),
        ("Vasicek, my own\nκ;θ;σ;r_0;T (years)\n0,3;5%;0,01;3%;7\n", ()),
        ("Mean reversion,Long-run mean,Vol,R0,Time to maturity\n0.3,0.05,0.01,0.03,7\n", ()),
        ("KAPPA,THETA,SIGMA,R,T\n0.3,0.05,0.01,0.03,7\n", ()),
        ("kappa,theta,sigma,r,t,T\n0.3,0.05,0.01,0.03,2,9\n", ()),
        ("a,b,sigma,rate,maturity\n0.015,0.3,0.01,0.03,7\n", ()),
        ("T,kappa\n7,\n", flags(kappa=0.3, theta=0.05, sigma=0.01, r0=0.03)),
        ("T,b\n7,0.3\n", flags(kappa=9, theta=0.05, sigma=0.01, r0=0.03)),
    ],
)
def test_classical_tables(run, text, arguments):
    row, err = filled(run, text, *arguments)
    assert (row["bond_price"], err) == (VALUE, "")


def test_a_filled_table_opens_again(run):
    Path("points.csv").write_text("kappa,theta,sigma,r0,S,T,K\n0.3,0.05,0.01,0.03,2,7,0.8\n")
    assert run("reference", "--input", "points.csv", "--out", "filled.csv").status == 0
    result = conform("filled.csv", tolerance=1e-28, exact_inputs=True)
    assert (result.passed, result.graded) == (True, 6)
    assert run("reference", "bond-price", *flags(**ROW), "--digits", 20).out == f"{VALUE}\n"


def test_kappa_and_theta_are_each_rounded_and_their_product_is_not():
    doubles = {"b": 0.3, "sigma": 0.01, "rate": 0.03, "maturity": 7}
    exact = reference("bond_price", 40, a=Fraction(0.3) * Fraction(0.05), **doubles)
    assert conform([ROW | {"price": str(exact)}]).rows[0]["digits"] > 39


@pytest.mark.parametrize(
    ("text", "arguments", "note"),
    [
        (f"{HEADER},theta,kappa,r0,tau,K,cap\n{CELLS},x,x,x,x,x,x\n", (), ""),
        (f"{HEADER.upper()},T\n{CELLS},0\n", (), ""),
        (f"{HEADER},T\n{CELLS},0\n", (), "T was read as t"),
        ("T,rate\n0,0.025\n", flags(**BOND, maturity=1), "T was read as t"),
        ("maturity,rate,theta\n1,0.025,9\n", flags(**BOND), "theta was ignored, since --a"),
    ],
)
def test_a_table_in_our_own_names_keeps_its_meaning(run, text, arguments, note):
    row, err = filled(run, text, *arguments)
    assert row["bond_price"] == PRICE
    assert note in err and bool(note) == bool(err)


def test_for_l_a_capital_t_is_t(run):
    assert filled(run, "P,Q,T\n0.034,0.12,1\n", "l")[0]["value"] == "0.91345324836352259441"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kappa,theta,sigma,r0,T,tau\n1,1,1,1,1,1\n", "T is ambiguous, as there is a time to"),
        ("quantity,b,p,q,T\nl,1,1,1,1\nC,1,1,1,1\n", "T is ambiguous, as l and m take only t"),
        ("kappa,theta,sigma,r0,T\n-1,1,1,1,1\n", "column 'kappa': kappa = -1 is outside"),
        ("kappa,theta,sigma,r0,t,T\n1,1,1,1,2,1\n", "column 'T': maturity = 1 is outside"),
        ("kappa,theta,sigma,r0,T\n1,,1,1,1\n", "column 'theta': kappa needs a value for theta"),
        ("kappa,theta,sigma,r0,t\n1,1,1,1,1\n", "t is the time of valuation, and T the maturity"),
        ("kappa,speed,sigma,r0,T\n1,1,1,1,1\n", "a second column for kappa"),
    ],
)
def test_refusals(refused, text, message):
    Path("points.csv").write_text(text)
    assert message in refused("reference", "--input", "points.csv")


def test_a_column_named_price_is_the_quantity_that_is_asked_for():
    option = ROW | {"S": "2", "K": "0.8"}
    rows = [option | {"Price": str(reference("put", **option))}]
    assert conform(rows, "put").passed
    with pytest.raises(ValueError, match="to say what value is"):
        conform(rows)


def test_tables_that_are_python_objects():
    columns = {name: float(text) for name, text in ROW.items()} | {"T": np.array([7.0, 7.0, 7.0])}
    columns |= {"t": [0.0, np.nan, 0.0], "bond_price": [float(VALUE), float(VALUE), np.nan]}
    for table in (columns, pd.DataFrame(columns), pd.DataFrame(columns).to_dict("records")):
        assert [row["row"] for row in conform(table).rows if not row["passed"]] == [3]
    assert conform(columns | {"bond_price": [VALUE, None, ""]}).blank == 2
    with pytest.raises(ValueError, match="of one length"):
        conform(columns | {"t": [0, 0]})
    with pytest.raises(ValueError, match="is empty"):
        conform([])
