"""`memvasicek price`."""

from pricing_support import CALL, MODEL, PARAMETERS
from support import flags

from memvasicek import (
    Bond,
    CapFloor,
    Swaption,
    price,
)


def test_the_command(run, refused):
    model = flags(**dict(zip(("a", "b", "sigma", "p", "q"), PARAMETERS, strict=True)), rate=0.03)
    cases = {
        "bond --maturity 1.25 --coupon 0.04 --frequency 2": Bond([0.25, 0.75, 1.25], 0.04),
        "bond-option --maturity 5 --expiry 2 --strike 0.9": CALL,
        "floor --start 1 --maturity 2 --frequency 2 --strike 0.03": CapFloor(
            [1, 1.5, 2], 0.03, "floor"
        ),
        "cap --dates -.1,.15,.4 --strike 0.03 --fixing 0.035": CapFloor(
            [-0.1, 0.15, 0.4], 0.03, fixing=0.035
        ),
        "cap --start -0.25 --maturity 0.75 --frequency 2 --strike 0.03 --fixing 0.035": CapFloor(
            [-0.25, 0.25, 0.75], 0.03, fixing=0.035
        ),
        "bond --start -1.5 --maturity 1.5 --coupon 0.04": Bond([0.5, 1.5], 0.04, start=-0.5),
        "swaption --start -0.5 --maturity 2.5 --strike 0.03 --bermudan": Swaption(
            [0.5, 1.5, 2.5], 0.03, exercise=[0.5, 1.5]
        ),
        "swaption --dates 1,2,3 --strike 0.03 --kind receiver": Swaption(
            [1, 2, 3], 0.03, "receiver"
        ),
        "swaption --expiry 1 --maturity 3 --strike 0.03 --bermudan": Swaption(
            [1, 2, 3], 0.03, exercise=[1, 2]
        ),
    }
    for text, instrument in cases.items():
        assert (
            run("price", *text.split(), *model, "--json").json()["value"]
            == price(MODEL, instrument, 0.03).value
        )
    bond = "price", "bond", "--maturity", 2, *model
    lines = run(*bond, "--engine", "all", "--paths", "1e4").out.splitlines()
    assert [line.split()[0] for line in lines[2:5]] == ["formula", "pde", "monte-carlo"]
    short = run(*bond, "--engine", "monte-carlo", "--paths", 100, "--tolerance", 1e-9)
    assert short.status == 3 and "NOT CONVERGED" in short.out
    assert "--strike does not apply" in refused(*bond, "--strike", 1)
    assert "needs --strike" in refused("price", "cap", "--maturity", 2, *model)
    assert "give --rate" in refused(*bond[:-2])
