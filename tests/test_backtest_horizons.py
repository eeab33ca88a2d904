import numpy as np
import pandas as pd
import pytest
from scipy import stats

from diffusion_markets import FilteredGenerator, ForecastGenerator, backtest
from diffusion_markets._risk.calibration import coverage, independence_pvalue, shortfall_test
from diffusion_markets.baselines import GaussianGenerator, HistoricalGenerator
from diffusion_markets.risk import mean_interval

SMALL = {"window": 60, "refit": 15, "level": 0.05, "n_samples": 400, "n_jobs": 1}
FILTERED = FilteredGenerator(HistoricalGenerator())


@pytest.fixture(scope="module")
def days():
    rng = np.random.default_rng(0)
    x = 0.008 * (rng.standard_t(6, (130, 3)) + rng.standard_t(6, (130, 1)))
    return pd.DataFrame(x, pd.bdate_range("2020-01-01", periods=130), list("ABC"))


@pytest.fixture(scope="module")
def ragged(days):
    ragged = days.copy()
    ragged.iloc[:55, 2] = ragged.iloc[[20, 100, 101], 1] = np.nan
    return ragged


class Normal:
    def fit(self, X):
        pass

    def sample(self, n_samples, random_state=None):
        return np.random.default_rng(random_state).normal(0, 0.01, (n_samples, 3))


def test_outcomes_are_those_of_shares_bought_and_held(ragged):
    result = backtest(ragged, FILTERED, weights=[0.7, -0.4, 0], value=100, horizon=5, fill_gaps=True, **SMALL)
    prices = (1 + ragged).cumprod()
    by_hand = (prices.shift(-4) / prices.shift(1) - 1).fillna(0) @ [70, -40, 0]
    assert np.allclose(result.forecasts["return"], by_hand[60:-4])
    assert list(result.forecasts["date"]) == list(ragged.index[60:-4])
    assert result.summary["kupiec_p"].isna().all() and result.calibration["zone"].item() == "n/a"
    assert str(result).startswith("5-day") and "overlap" in str(result) and "stand-in" in str(result)


def test_sensitivities_add_up_and_match_a_normal_model(days):
    options = SMALL | {"n_samples": 20_000, "refit": 100}
    result = backtest(days, Normal(), sensitivities={"B": -5e4}, horizon=4, **options)
    assert np.allclose(result.forecasts["return"], -5e4 * days["B"].rolling(4).sum()[63:])
    z = stats.norm.isf(0.05)
    error = np.sqrt(0.05 * 0.95 / 20_000) / stats.norm.pdf(z)
    assert np.allclose(result.forecasts["var"] / 1000, z, rtol=0, atol=4 * error)


@pytest.mark.parametrize("stride", [4, 20])
def test_a_stride_only_leaves_forecasts_out(days, stride):
    every, some = (backtest(days, [FILTERED, Normal()], horizon=4, stride=s, **SMALL) for s in (1, stride))
    kept = every.forecasts[every.forecasts["date"].isin(days.index[60::stride])].reset_index(drop=True)
    pd.testing.assert_frame_equal(some.forecasts, kept)
    assert some.summary["kupiec_p"].notna().all() and "overlap" not in str(some)


@pytest.mark.filterwarnings("ignore:Some fits")
def test_neither_horizons_nor_stand_ins_look_ahead(ragged):
    altered = ragged.copy()
    altered.iloc[103:] *= -3
    options = SMALL | {"horizon": 3, "stride": 2, "refit": 35, "fill_gaps": True}
    true, other = (backtest(x[:110], [FILTERED, ForecastGenerator()], **options).forecasts for x in (ragged, altered))
    assert np.array_equal(true["var"] == other["var"], true["date"] <= ragged.index[103])


def test_filling_changes_nothing_without_gaps(days):
    plain, filled = (backtest(days, FILTERED, fill_gaps=fill, **SMALL) for fill in (False, True))
    assert plain.forecasts.equals(filled.forecasts) and not filled.notes


def test_other_levels_are_backtests_of_their_own(days):
    both = backtest(days, FILTERED, other_levels=[0.1], **SMALL)
    alone = backtest(days, FILTERED, **SMALL | {"level": 0.1})
    assert both.at(0.1).forecasts.equals(alone.forecasts) and both.at(0.1).calibration.equals(alone.calibration)
    assert both.at(0.1).at(0.05).summary.equals(both.summary)
    with pytest.raises(ValueError, match="other_levels"):
        both.at(0.2)


def test_labels_name_the_period(days):
    monthly = backtest(days.set_axis(pd.period_range("2000", periods=130, freq="M")), GaussianGenerator(), **SMALL)
    assert str(monthly).startswith("One-month") and "one-month" in monthly.plot().axes[0].get_title()
    assert backtest(days.to_numpy(), GaussianGenerator(), **SMALL).plot().png(dpi=20)


def test_a_timid_model_fails_every_test_of_its_level(days):
    row = backtest(3 * days, Normal(), **SMALL).calibration.iloc[0]
    assert row["zone"] == "red" and row["rate_low"] > 0.05 and row["es_ratio"] > 1
    assert max(row["coverage_p"], row["es_p"]) < 0.001


def test_true_overlapping_forecasts_are_seldom_rejected():
    h, p, n, runs = 10, 0.05, 500, 300
    z, rng = stats.norm.isf(p), np.random.default_rng(0)
    es = stats.norm.pdf(z) / p
    square, pvalues, naive = np.full(n, 1 + z**2 - z * es), [], []
    for _ in range(runs):
        losses = np.convolve(rng.standard_normal(n + h - 1), np.ones(h), "valid") / np.sqrt(h)
        hits = 1.0 * (losses > z)
        table = pd.DataFrame({"return": -losses, "var": z, "es": es, "exceeded": hits})
        tests = coverage(hits.sum(), n, p, h), shortfall_test(table, square, p, h), mean_interval(losses, h)
        pvalues.append([independence_pvalue(hits, h), *(test[-1] for test in tests)])
        naive.append(coverage(hits.sum(), n, p)[-1])
    limit = 0.05 + 3 * np.sqrt(0.05 * 0.95 / runs)
    assert np.all(np.mean(np.less(pvalues, 0.05), axis=0) < limit) and np.mean(np.less(naive, 0.05)) > limit


@pytest.mark.parametrize(
    "options, message",
    [
        ({"horizon": 0}, "horizon is"),
        ({"horizon": 71}, "less than one horizon"),
        ({"stride": 0}, "stride is"),
        ({"other_levels": [0.975]}, "other_levels is"),
        ({"other_levels": [0.001]}, "n_samples is"),
        ({"fill_gaps": "yes"}, "fill_gaps is"),
    ],
)
def test_bad_arguments(days, options, message):
    with pytest.raises(ValueError, match=message):
        backtest(days, FILTERED, **SMALL | options)
