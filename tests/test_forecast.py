"""ForecastGenerator as an estimator: causality, its law, its paths and its files."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone

from diffusion_markets import ForecastGenerator, forecast, load, load_example

RETURNS = load_example().loc["2015":"2019", ["AAPL", "JPM", "KO", "XOM", "CVX"]]
PAST, FUTURE = RETURNS.iloc[:-23], RETURNS.iloc[-23:]


@pytest.fixture(scope="module")
def fitted():
    return ForecastGenerator(random_state=0).fit(PAST)


@pytest.fixture
def model(fitted):
    return copy.deepcopy(fitted)


def test_nothing_loads_tensorflow(tmp_path):
    program = f"""
import sys
from diffusion_markets import ForecastGenerator, load, load_example
returns = load_example().iloc[-200:, :3]
ForecastGenerator().fit(returns.iloc[:-5]).save({str(tmp_path / "model.npz")!r})
model = load({str(tmp_path / "model.npz")!r})
model.score(returns.iloc[-5:]), model.update(returns.iloc[-5:]), model.sample_paths(5, 3), model.covariance_
model.sample(5, conditioning={{"AAPL": -0.05}})
assert "tensorflow" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_updating_is_the_same_in_any_pieces(fitted):
    at_once, daily = copy.deepcopy(fitted).update(FUTURE), copy.deepcopy(fitted)
    for _, day in FUTURE.iterrows():
        daily.update(day)
    np.testing.assert_allclose(daily.sample(50), at_once.sample(50), atol=1e-6)
    assert daily.last_date_ == at_once.last_date_ == FUTURE.index[-1]


def test_updating_continues_the_fit():
    """Without adaptation only the copula is fitted, so both routes give the same filter and state."""
    whole, continued = ForecastGenerator(adapt=False).fit(RETURNS), ForecastGenerator(adapt=False).fit(PAST)
    np.testing.assert_allclose(continued.update(FUTURE).covariance_, whole.covariance_, rtol=2e-3)


@pytest.mark.parametrize("first_changed", [1, 10, 16])
def test_a_days_forecast_depends_on_earlier_days_only(fitted, first_changed):
    """Two futures differ from some day on. Whatever the model held for the days up to that one must be the same."""
    gapped = FUTURE.mask(np.random.default_rng(0).random(FUTURE.shape) < 0.1).to_numpy()
    changed = np.vstack([gapped[:first_changed], -5 * FUTURE.to_numpy()[first_changed:]])
    inputs, other_inputs = (fitted._model.advance(days)[2] for days in (gapped, changed))
    for block, other in zip(inputs, other_inputs, strict=True):
        assert np.array_equal(block[:, : first_changed + 1], other[:, : first_changed + 1])
    assert not np.array_equal(inputs.own_fast[:, first_changed + 1], other_inputs.own_fast[:, first_changed + 1])


def test_score_walks_forward_and_leaves_the_model(model):
    before, score, densities = model.sample(5), model.score(FUTURE), []
    assert model.sample(5).equals(before) and model.last_date_ == PAST.index[-1]
    for date in FUTURE.index:
        densities.append(model.score_samples(FUTURE.loc[[date]]).item())
        model.update(FUTURE.loc[[date]])
    assert score == pytest.approx(np.mean(densities))


def test_a_refused_update_loses_nothing(model):
    before = model.sample(5)
    for days, message in [
        (PAST.iloc[-2:], "already seen"),
        (FUTURE[::-1], "out of order"),
        (FUTURE * np.inf, "infinite"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.update(days)
    assert model.sample(5).equals(before)


def test_the_density_is_the_samplers(fitted):
    """The mean of q / p over draws from p is 1 for any density q. A narrow q keeps the variance finite."""
    draws = fitted.sample(4000)
    narrow = stats.multivariate_normal(cov=0.5 * fitted.covariance_).logpdf(draws)
    ratios = np.exp(narrow - fitted.score_samples(draws))
    assert abs(ratios.mean() - 1) < 4 * stats.sem(ratios)


def test_one_assets_density_gives_its_draws_distribution():
    alone = ForecastGenerator(random_state=0).fit(PAST["KO"])
    grid = np.linspace(-0.2, 0.2, 4001)
    cumulative = np.cumsum(np.exp(alone.score_samples(grid[:, None]))) * 1e-4
    assert cumulative[-1] == pytest.approx(1, abs=2e-3)
    assert stats.kstest(alone.sample(20_000)["KO"], lambda x: np.interp(x, grid + 5e-5, cumulative)).pvalue > 0.001


def test_mean_and_covariance_are_the_samplers(fitted):
    draws = fitted.sample(200_000).to_numpy()
    products = draws[:, :, None] * draws[:, None]
    assert (np.abs(draws.mean(axis=0) - fitted.drift_) < 4 * stats.sem(draws)).all()
    assert (np.abs(products.mean(axis=0) - fitted.covariance_.to_numpy()) < 4 * stats.sem(products)).all()


def test_a_paths_first_day_is_tomorrow(fitted):
    first, tomorrow = fitted.sample_paths(20_000, 2, 1)[:, 0], fitted.sample(20_000, 2).to_numpy()
    for weights in ([1, 1, 1, 1, 1], [0, 0, 0, 1, -1], [1, 0, 0, 0, 0]):
        assert stats.ks_2samp(first @ weights, tomorrow @ weights).pvalue > 0.001


def test_a_paths_second_day_is_what_updating_gives(fitted):
    second = fitted.sample_paths(100_000, 2)[:, 1].mean(axis=1) ** 2
    updated = [copy.copy(fitted).update(day).covariance_.mean(axis=None) for day in fitted.sample(300, 1).to_numpy()]
    assert abs(second.mean() - np.mean(updated)) < 4 * np.hypot(stats.sem(second), stats.sem(updated))


def test_correlations_rise_in_a_storm(model):
    def mean_correlation():
        volatility = np.sqrt(np.diag(model.covariance_))
        return (model.covariance_ / np.outer(volatility, volatility)).mean(axis=None)

    calm = mean_correlation()
    model.update(np.outer([-3, -2, 2, -3], PAST.std()))
    assert mean_correlation() > calm + 0.1


@pytest.mark.parametrize("last_day", ["2017-12-29", "2020-03-16"])
def test_ten_years_stay_sane_from_a_calm_or_a_storm(last_day):
    history = load_example().loc[:last_day, RETURNS.columns].iloc[-1000:]
    paths = ForecastGenerator(drift=3e-4, random_state=0).fit(history).sample_paths(60, 2520)
    ratios, means = paths[:, 1260:].std(axis=(0, 1)) / history.std(), paths.mean(axis=1)
    assert paths.min() > -1 and ratios.between(0.5, 2).all()
    assert (np.abs(means.mean(axis=0) - 3e-4) < 4 * stats.sem(means)).all()


def test_a_drift_by_name_moves_that_asset_alone(model):
    before = model.sample(10)
    model.set_params(drift={"KO": 0.002})
    assert model.drift_.to_dict() == {"AAPL": 0, "JPM": 0, "KO": 0.002, "XOM": 0, "CVX": 0}
    np.testing.assert_allclose(model.sample(10) - before, np.tile(model.drift_, (10, 1)), atol=1e-12)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"drift": 7}, "0.07 / 252"),
        ({"drift": "history"}, "drift holds"),
        ({"drift": np.nan}, "drift holds"),
        ({"drift": [0.0, 0.0]}, "2 values for 5"),
        ({"drift": {"IBM": 0.0}}, "no asset 'IBM'"),
        ({"network": "no"}, "True or False"),
        ({"adapt": None}, "True or False"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ForecastGenerator(**arguments).fit(PAST)


def test_cores_do_not_change_the_draws(fitted):
    assert np.array_equal(fitted.sample_paths(6000, 3, n_jobs=1), fitted.sample_paths(6000, 3, n_jobs=2))
    assert pd.concat(fitted.sample_blocks(60_000, n_jobs=2)).equals(fitted.sample(60_000, n_jobs=1))


def test_it_clones_and_pickles(fitted):
    for twin in (clone(fitted).fit(PAST), pickle.loads(pickle.dumps(fitted))):
        assert np.array_equal(twin.sample_paths(5, 3), fitted.sample_paths(5, 3))


def test_a_saved_model_carries_its_weights_and_goes_on(model, tmp_path, monkeypatch):
    model.save(tmp_path / "model.npz")
    monkeypatch.setattr(forecast, "shipped_weights", None)
    loaded = load(tmp_path / "model.npz")
    assert np.array_equal(loaded.update(FUTURE).sample_paths(5, 3), model.update(FUTURE).sample_paths(5, 3))
    assert loaded.last_date_ == model.last_date_


def test_a_severe_stress_follows_the_fitted_density():
    pair = ForecastGenerator(random_state=0).fit(PAST[["XOM", "JPM"]])
    grid = np.linspace(-0.7, 0.7, 1401)
    density = np.exp(pair.score_samples(np.column_stack([np.full_like(grid, -0.2), grid])))
    cumulative = (np.cumsum(density) - density / 2) / density.sum()
    drawn = pair.sample(1000, conditioning={"XOM": -0.2})["JPM"]
    assert stats.kstest(drawn, lambda x: np.interp(x, grid, cumulative)).pvalue > 0.001


def test_a_triple_fund_loses_three_times_its_index():
    model = ForecastGenerator(random_state=0).fit(PAST.assign(triple=3 * PAST["JPM"]))
    np.testing.assert_allclose(model.sample(200, conditioning={"JPM": -0.2})["triple"], -0.6, atol=1e-3)
