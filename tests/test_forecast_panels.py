"""ForecastGenerator on awkward panels: it survives, stays sensible, and says when it is strained."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from diffusion_markets import ForecastGenerator, load_example
from diffusion_markets._core.forecaster import ForecastWarning, RefitWarning
from diffusion_markets._forecast.filter import Filter, run_filter

STOCKS = load_example().loc["2016":"2019"]
FOUR = STOCKS[["JPM", "KO", "XOM", "CVX"]]
DAY, NOISE = np.arange(len(FOUR)), np.random.default_rng(0).standard_normal((len(FOUR), 120))


def fit(returns):
    with warnings.catch_warnings(action="ignore", category=ForecastWarning):
        return ForecastGenerator(random_state=0).fit(returns)


def volatility(model):
    return pd.Series(np.sqrt(np.diag(model.covariance_)), model.covariance_.index)


def correlation(model, first, second):
    return model.covariance_.loc[first, second] / volatility(model)[[first, second]].prod()


def with_gaps(returns, closed):
    """The returns of the same prices, had there been none where `closed`."""
    prices = (1 + returns).cumprod().mask(closed)
    return prices / prices.ffill().shift(1) - 1


def closing(asset, days):
    return with_gaps(FOUR, np.outer(days, FOUR.columns == asset))


PANELS = {  # each with the caution that it should draw, if any
    "one asset": (FOUR[["KO"]], None),
    "a duplicate": (FOUR.assign(twin=FOUR["KO"]), None),
    "a triple": (FOUR.assign(triple=3 * FOUR["KO"]), None),
    "a perfect hedge": (FOUR[["KO"]].assign(short=-FOUR["KO"]), None),
    "a portfolio of the others": (FOUR.assign(fund=FOUR.mean(axis=1)), None),
    "a crash": (FOUR.assign(KO=np.where(DAY == 900, -0.8, FOUR["KO"])), None),
    "a broken peg": (FOUR.assign(peg=NOISE[:, 0] * np.where(DAY < 900, 1e-5, 5e-3)), None),
    "tiny and huge": (FOUR * [1e-6, 1, 1, 8], None),
    "holidays": (with_gaps(FOUR, NOISE[:, :4] > 1.3), None),
    "a halt": (closing("KO", (DAY > 900) & (DAY < 960)), None),
    "a constant": (FOUR.assign(cash=1e-4), "same return on every row: cash"),
    "only constants": (0 * FOUR, "same return on every row"),
    "a peg": (FOUR.assign(peg=1e-4 * NOISE[:, 0] * (DAY % 20 == 0)), "most rows: peg"),
    "one move ever": (FOUR.assign(peg=0.01 * (DAY == 5)), "most rows: peg"),
    "priced weekly": (closing("KO", DAY % 5 > 0), "most rows: KO"),
    "priced every other day": (closing("KO", DAY % 2 > 0), "most rows: KO"),
    "ten days": (FOUR.iloc[-10:], "Fewer than 100"),
    "just listed": (closing("KO", len(DAY) - 4 > DAY), "Fewer than 100 returns: KO"),
    "delisted": (closing("KO", DAY > 500), "No price for the last 7 rows or more: KO"),
    "never together": (with_gaps(FOUR[["KO", "XOM"]], np.column_stack([DAY > 400, DAY < 600])), "No price"),
    "more assets than days": (pd.DataFrame(0.01 * (NOISE[:40] + NOISE[40:80, :1])), "more assets"),
    "weekly": ((1 + FOUR).resample("W").prod() - 1, "not days"),
    "monthly": ((1 + load_example().iloc[:, :4]).resample("ME").prod() - 1, "not days"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PANELS)
def test_it_survives_and_says_when_it_is_strained(name):
    returns, caution = PANELS[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = ForecastGenerator(random_state=0).fit(returns)
    assert [str(warning.message) for warning in caught] == model.cautions_
    assert caution in " ".join(model.cautions_) if caution else not model.cautions_
    draws, paths = model.sample(2000), model.sample_paths(20, 70)
    assert np.isfinite(paths).all() and min(paths.min(), draws.min(axis=None)) > -1
    assert np.isfinite(model.score_samples(draws.iloc[:5])).all() and np.linalg.eigvalsh(model.covariance_)[0] > 0
    widest = 5 * np.fmax(returns.std(), returns.iloc[-100:].std()) + 1e-12
    assert (draws.std() <= widest).all() and (paths.std(axis=(0, 1)) <= widest).all()


def test_one_crash_does_not_widen_the_days_long_after():
    crashed = FOUR.assign(KO=np.where(DAY == 700, -0.8, FOUR["KO"]))
    assert volatility(fit(crashed))["KO"] < 1.25 * volatility(fit(FOUR))["KO"]


def test_a_broken_peg_is_believed():
    """Volatility rose 500-fold, five months ago. The forecast may err on the side of caution, but not by an order."""
    assert 0.7 < volatility(fit(PANELS["a broken peg"][0]))["peg"] / 5e-3 < 3


def test_a_triple_stays_a_triple_and_costs_its_index_little():
    model = fit(PANELS["a triple"][0])
    draws, paths = model.sample(1000), model.sample_paths(50, 20)
    assert np.allclose(draws["triple"], 3 * draws["KO"], atol=1e-4)
    assert np.allclose(paths[..., 4], 3 * paths[..., 1], atol=1e-4)
    assert 0.8 < volatility(model)["KO"] / volatility(fit(FOUR))["KO"] < 1.2


def test_a_bill_fund_keeps_its_yield():
    model = fit(FOUR.assign(bills=2e-4 + 3e-5 * NOISE[:, 0]))
    assert model.drift_["bills"] == pytest.approx(2e-4, abs=4 * 3e-5 / np.sqrt(144))
    assert (model.sample(1000)["bills"] > 0).mean() > 0.99


@pytest.mark.parametrize("closed", [DAY < 800, NOISE[:, 0] > 1.3], ids=["listed late", "holidays"])
def test_gaps_keep_an_asset_in_place_and_cost_the_others_little(closed):
    whole, ragged = fit(FOUR), fit(closing("CVX", closed))
    ratios = volatility(ragged) / volatility(whole)
    assert ratios.drop("CVX").between(0.9, 1.1).all() and 0.8 < ratios["CVX"] < 1.2
    assert correlation(ragged, "XOM", "CVX") == pytest.approx(correlation(whole, "XOM", "CVX"), abs=0.08)


def test_a_return_after_a_halt_spans_it():
    jumped = FOUR.copy()
    jumped.iloc[-1, 1] = 0.05
    halted = jumped.copy()
    halted.iloc[-36:-1, 1] = np.nan

    def rise(returns):
        return volatility(fit(returns))["KO"] / volatility(fit(returns.iloc[:-1]))["KO"]

    assert rise(halted) < 1.1 and rise(jumped) > 1.3  # 5% is usual for 36 days, and a shock for one


def test_rows_with_nothing_to_score_are_not_averaged():
    model, days = fit(FOUR.iloc[:-3]), FOUR.iloc[-3:].copy()
    days.iloc[1] = np.nan  # so that the third row spans a gap
    assert model.score(days) == model.score(days.iloc[:1])
    with pytest.raises(ValueError, match="No row has a one-day return"):
        model.score(days.iloc[1:])


def test_updates_warn_of_a_delisting_and_of_a_constant_that_moves():
    returns = FOUR.assign(cash=0.0)
    model = fit(returns.iloc[:-11])
    with pytest.warns(ForecastWarning, match="No price.*KO"):
        model.update(returns.iloc[-11:-1].assign(KO=np.nan))
    with pytest.warns(RefitWarning):
        model.update(returns.iloc[-1:].assign(cash=0.01))


@pytest.mark.parametrize("absent", [5, 16])
def test_missing_assets_do_not_inflate_the_market_shock(absent):
    x = 0.01 * (NOISE[:, :20] + NOISE[:, 20:21])
    gapped = x.copy()
    gapped[300::4, :absent] = np.nan
    whole, partial = (run_filter(Filter.start(20), days)[1].shocks[300::4, 0] ** 2 for days in (x, gapped))
    assert abs(np.mean(partial - whole)) < 4 * stats.sem(partial - whole)


@pytest.mark.parametrize(
    "returns, drift", [(FOUR, 0.07), (PANELS["a triple"][0], 0.07 / 252)], ids=["yearly", "triple"]
)
def test_a_drift_that_promises_a_sure_profit_is_noticed(returns, drift):
    with pytest.warns(ForecastWarning, match="nearly riskless profit"):
        ForecastGenerator(drift=drift).fit(returns)


def test_days_out_of_turn_are_noticed():
    model = fit(FOUR.iloc[:-100])
    with pytest.warns(ForecastWarning, match="TimeSeriesSplit"):
        model.score(FOUR.iloc[:2])
    with pytest.warns(ForecastWarning, match="Weeks are missing"):
        model.update(FOUR.iloc[-1])


def test_one_asset_is_updated_by_a_row():
    alone = FOUR[["KO"]]
    assert fit(alone.iloc[:-1]).update(alone.iloc[-1]).last_date_ == alone.index[-1]
