"""A table of one point, and its bond price, for the tests that read and fill such tables."""

import csv
import io

PLAIN = "a,b,sigma,p,q,maturity,rate\n0.12,1.9,0.35,0.034,0.12,1,0.025\n"
PRICE = "0.96070751670713981471"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))
