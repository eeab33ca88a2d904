"""Conditions are met, and impossible ones refused."""

import numpy as np
import pytest
from scipy import stats

from diffusion_markets import MarketGenerator, load_example


@pytest.fixture(scope="module")
def model():
    returns = load_example()[["AAPL", "CVX", "JPM", "KO", "XOM"]].iloc[-500:]
    return MarketGenerator(max_updates=0, random_state=0).fit(returns.assign(cash=0.0, twin=returns["KO"]))


def test_every_kind_of_condition_at_once(model):
    conditioning = {"XOM": (None, -0.05), "AAPL": -0.03, "twin": (0.0100, 0.0101), "cash": 0.0}
    draws = model.sample(500, conditioning=conditioning, portfolio_return=(-0.04, -0.03), weights={"JPM": 1, "KO": -1})
    assert (draws["XOM"] <= -0.05).all() and (draws["AAPL"] == -0.03).all()
    assert draws["KO"].between(0.0100, 0.0101).all() and draws["KO"].equals(draws["twin"])
    assert (draws["JPM"] - draws["KO"]).between(-0.04, -0.03).all()
    assert not draws.duplicated().any()


@pytest.mark.parametrize("bounds", [(-0.022, -0.018), (-0.05, -0.03), (0.04, None)])
def test_intervals_agree_with_rejection(model, bounds):
    plain = model.sample(200_000, 1)
    kept = plain[plain["XOM"].between(bounds[0], bounds[1] or np.inf)]
    draws = model.sample(1000, 2, conditioning={"XOM": bounds})
    for asset in ("XOM", "CVX", "KO"):
        assert stats.cramervonmises_2samp(draws[asset], kept[asset]).pvalue > 1e-3


def test_every_asset_can_be_fixed(model):
    values = {"AAPL": -0.02, "CVX": 0.01, "JPM": 0.0, "KO": 0.005, "XOM": 0.02}
    assert model.sample(3, conditioning=values)[list(values)].eq(list(values.values())).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conditioning": {"XOM": -5}}, "impossible"),
        ({"conditioning": {"XOM": (0.1, -0.1)}}, "impossible"),
        ({"conditioning": {"XOM": (1e6, None)}}, "impossible"),
        ({"conditioning": {"KO": 1e6}}, "impossible"),
        ({"conditioning": {"cash": 0.01}}, "impossible"),
        ({"conditioning": {"KO": 0.01, "twin": 0.02}}, "impossible"),
        ({"portfolio_return": (None, -2)}, "impossible"),
        ({"portfolio_return": (0.01, None), "weights": {"KO": 1, "twin": -1}}, "impossible"),
        ({"conditioning": {"TSLA": 0.0}}, "no asset 'TSLA'"),
        ({"conditioning": {"XOM": "low"}}, "give a return"),
        ({"conditioning": {"XOM": np.nan}}, "give a return"),
        ({"weights": {"XOM": 1}}, "portfolio_return"),
    ],
)
def test_bad_conditions_are_refused(model, arguments, message):
    with pytest.raises(ValueError, match=message):
        model.sample(10, **arguments)
