import pickle
import weakref

import numpy as np
import pandas as pd
import pytest

from diffusion_markets import FilteredGenerator, backtest
from diffusion_markets.baselines import GaussianGenerator, HistoricalGenerator, StudentGenerator

SMALL = {"window": 60, "refit": 15, "level": 0.05, "n_samples": 400, "n_jobs": 1}


@pytest.fixture(scope="module")
def days():
    rng = np.random.default_rng(0)
    x = 0.008 * (rng.standard_t(6, (160, 3)) + rng.standard_t(6, (160, 1)))
    return pd.DataFrame(x, pd.bdate_range("2020-01-01", periods=160), list("ABC"))


class Updating:
    "A user's model with `update` but no paths."

    def __init__(self, inner):
        self.inner, self.random_state = inner, None

    def fit(self, X):
        self.model = FilteredGenerator(self.inner, random_state=self.random_state).fit(X)

    def update(self, X):
        self.model.update(X)

    def sample(self, n_samples, random_state=None):
        return self.model.sample(n_samples, random_state)


class Forecasting(Updating):
    "A user's forecaster. It draws afresh on each call."

    def sample_paths(self, n_paths, horizon, random_state=None):
        return pickle.loads(pickle.dumps(self.model)).sample_paths(n_paths, horizon, random_state)


class FailsOn(HistoricalGenerator):
    def __init__(self, day=None, random_state=None):
        self.day, self.random_state = day, random_state

    def fit(self, X, y=None):
        if X.index[-1] == self.day:
            raise FloatingPointError("diverged")
        return super().fit(X)


@pytest.mark.parametrize("cut", [60, 90, 97])
def test_later_data_changes_no_earlier_forecast(days, cut):
    generators = [StudentGenerator(), FilteredGenerator(HistoricalGenerator()), Updating(GaussianGenerator())]
    altered = days[:130].copy()
    altered.iloc[cut:] *= -3
    true, other = (backtest(x, generators, **SMALL).forecasts for x in (days, altered))
    for columns, known in ((["var", "es"], cut), (["min_variance_return", "pinball"], cut - 1)):
        a, b = (f.loc[f["date"] <= days.index[known], columns].to_numpy() for f in (true, other))
        assert np.array_equal(a, b)
    next_day = days.index[cut + 1]
    a, b = (f.loc[f["date"] == next_day, "var"].to_numpy()[1:] for f in (true, other))
    assert (a != b).all()


def test_historical_forecasts_match_a_calculation_by_hand(days):
    options = SMALL | {"level": 2.5 / 60, "n_samples": 20_000}
    result = backtest(days, HistoricalGenerator(), weights={"C": -1, "A": 2}, **options)
    r = 2 * days["A"] - days["C"]
    third_worst = np.repeat([np.sort(r[s : s + 60])[2] for s in range(0, 100, 15)], 15)[:100]
    assert np.allclose(result.forecasts["var"], -third_worst)
    assert result.summary["exceedance_rate"].item() == np.mean(r[60:] < third_worst)
    g = np.linalg.solve(days[:60].cov(), np.ones(3))
    assert np.allclose(result.forecasts["min_variance_return"][:15], days[60:75] @ g / g.sum())


def test_one_day_paths_agree_with_sample(days):
    generators = {"paths": FilteredGenerator(GaussianGenerator()), "sample": Updating(GaussianGenerator())}
    result = backtest(days[:90], generators, **SMALL | {"n_samples": 20_000})
    var = result.forecasts.pivot(index="date", columns="generator", values="var")
    assert np.allclose(var["paths"], var["sample"], rtol=0.05) and var["paths"].max() > 1.3 * var["paths"].min()


def test_a_users_forecaster_gets_the_same_forecasts_as_ours(days):
    ours, theirs = (
        backtest(days[:90], kind(StudentGenerator()), **SMALL).forecasts[["var", "es"]]
        for kind in (FilteredGenerator, Forecasting)
    )
    assert ours.equals(theirs)


def test_paths_of_the_wrong_shape_are_refused(days):
    class Flat(Updating):
        def sample_paths(self, n_paths, horizon, random_state=None):
            return self.sample(n_paths)

    with pytest.raises(ValueError, match=r"Flat.sample_paths must give .* \(400, 1, 3\)"):
        backtest(days[:70], Flat(GaussianGenerator()), **SMALL)


def test_the_filter_draws_once_a_window(days):
    sizes = []

    class Counted(HistoricalGenerator):
        def _sample(self, n, rng):
            sizes.append(n)
            return super()._sample(n, rng)

    backtest(days[:90], FilteredGenerator(Counted()), **SMALL)
    assert sizes == [400, 400]


def test_a_share_that_trebles_in_a_day_is_not_taken_for_a_price(days):
    squeezed = days[:90].copy()
    squeezed.iloc[70, 0] = 2.5
    assert backtest(squeezed, FilteredGenerator(HistoricalGenerator()), **SMALL).failures.empty


def test_differences_are_those_of_the_summary(days):
    result = backtest(days, [GaussianGenerator(), GaussianGenerator(shrink=True)], **SMALL)
    assert list(result.summary.index) == ["gaussian 1", "gaussian 2"]
    differences = result.differences.set_index("score")
    assert np.allclose(differences["difference"], result.summary.diff().iloc[1][differences.index])
    assert "gaussian 2 - gaussian 1" in str(result)
    assert backtest(days.to_numpy(), GaussianGenerator(), **SMALL).summary.iloc[0].tolist() == list(
        result.summary.iloc[0]
    )


def test_a_failed_window_is_reported_and_the_rest_are_kept(days):
    with pytest.warns(UserWarning, match="1 fit"):
        result = backtest(days, {"sound": HistoricalGenerator(), "frail": FailsOn(days.index[74])}, **SMALL)
    assert result.failures.to_numpy().tolist() == [["frail", *days.index[[75, 89]], "FloatingPointError: diverged"]]
    assert result.summary["days"].tolist() == [100, 85] and result.summary.notna().all(axis=None)
    assert not result.differences["difference"].any()  # the same model, on the days that both forecast
    assert "diverged" in str(result) and "diverged" in result._repr_html_()


def test_a_generator_that_always_fails(days):
    broken = FilteredGenerator(HistoricalGenerator(), memory=2)
    with pytest.raises(ValueError, match="Every window failed.*memory"):
        backtest(days, broken, **SMALL)
    with pytest.warns(UserWarning, match="7 fit"):
        assert "n/a" in str(backtest(days, [broken, HistoricalGenerator()], **SMALL))


@pytest.mark.filterwarnings("error")
def test_awkward_panels(days):
    panel = days.assign(twin=days["A"], wakes=days["B"].where(np.arange(160) > 80, 0) / 2, cash=0.0)
    generators = [HistoricalGenerator(), FilteredGenerator(StudentGenerator())]
    assert backtest(panel, generators, **SMALL).summary.notna().all(axis=None)
    assert not backtest(panel, generators, weights={"cash": 1}, **SMALL).summary["exceedance_rate"].any()
    assert backtest(days["A"][:61], generators, **SMALL).summary["days"].tolist() == [1, 1]


def test_fitted_models_do_not_pile_up_over_200_refits():
    alive, counts = weakref.WeakSet(), []

    class Counted(HistoricalGenerator):
        def _fit(self, x, rng):
            alive.add(self)
            counts.append(len(alive))
            super()._fit(x, rng)

    x = np.random.default_rng(0).normal(0, 0.01, (210, 2))
    backtest(x, FilteredGenerator(Counted()), window=10, refit=1, n_samples=100, n_jobs=1)
    assert len(counts) == 200 and max(counts) == 1


@pytest.mark.parametrize(
    "options, message",
    [
        ({"window": 160}, "shorten"),
        ({"window": 3}, "window is"),
        ({"refit": 0}, "refit is"),
        ({"level": 0.99}, "level is"),
        ({"n_samples": 10}, "n_samples is"),
        ({"weights": {"Z": 1}}, "no asset 'Z'"),
        ({"generators": []}, "empty"),
        ({"generators": "market"}, "not a generator"),
        ({"generators": [HistoricalGenerator]}, "not a generator"),
    ],
)
def test_bad_arguments(days, options, message):
    with pytest.raises(ValueError, match=message):
        backtest(days, **{"generators": HistoricalGenerator()} | SMALL | options)


def test_newest_first_is_refused(days):
    with pytest.raises(ValueError, match="oldest first"):
        backtest(days[::-1], HistoricalGenerator(), **SMALL)


def test_cash_does_not_win_the_minimum_variance_contest(days):
    plain, with_cash = (backtest(panel, HistoricalGenerator(), **SMALL) for panel in (days, days.assign(cash=0.0)))
    assert np.allclose(with_cash.summary["min_variance_volatility"], plain.summary["min_variance_volatility"])
