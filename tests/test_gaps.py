"""Histories with late listings, holidays, halts and delistings: the core, the reader, `evaluate` and `backtest`."""

import warnings

import numpy as np
import pandas as pd
import pytest

from diffusion_markets import ScenarioGenerator, backtest, evaluate, read_returns
from diffusion_markets._core.checks import takes_gaps
from diffusion_markets._core.forecaster import ForecastWarning
from diffusion_markets.baselines import GaussianGenerator

NAN = np.nan
DATES = pd.bdate_range("2024-01-01", periods=100)
COMPLETE = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (100, 3)), DATES, ["halted", "late", "delisted"])
RAGGED = COMPLETE.copy()
RAGGED.iloc[55:58, 0] = RAGGED.iloc[:45, 1] = RAGGED.iloc[90:, 2] = NAN


class Independent(ScenarioGenerator):
    """Takes gaps, and draws every asset with a volatility of 1%, so that its risk is known."""

    def __init__(self, random_state=None):
        self.random_state = random_state

    def __sklearn_tags__(self):
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit(self, x, rng):
        self.width_ = x.shape[1]

    def _sample(self, n, rng):
        return rng.normal(0, 0.01, (n, self.width_))

    def _covariance(self):
        return 1e-4 * np.eye(self.width_)

    def _log_density(self, x):
        return np.nansum(x, axis=1)


class Moving(Independent):
    def update(self, X):
        assert list(X.columns) == self.assets_
        return self


class Cautious(Independent):
    def _fit(self, x, rng):
        super()._fit(x, rng)
        self.cautions_ = ["Too few days."]
        warnings.warn(self.cautions_[0], ForecastWarning, stacklevel=2)


def test_only_a_tagged_model_takes_gaps():
    assert takes_gaps(Independent())
    assert not any(map(takes_gaps, [GaussianGenerator(), Independent, object(), None]))
    with pytest.raises(ValueError, match="ForecastGenerator"):
        GaussianGenerator().fit(RAGGED)


@pytest.mark.parametrize(
    "column, message",
    [(NAN, r"no return at all.*'late'"), (np.inf, "infinite"), (100 + RAGGED["late"], "looks like prices")],
)
def test_gaps_excuse_nothing_else(column, message):
    with pytest.raises(ValueError, match=message):
        Independent().fit(RAGGED.assign(late=column))


def test_constants_and_duplicates_are_judged_where_priced():
    late = RAGGED["late"]
    days = pd.DataFrame(
        {
            "a": late,
            "twin": late.where(late.notna(), -NAN),
            "longer": COMPLETE["late"],
            "cash": 0 * late + 1e-4,
            "new": NAN,
        }
    )
    days.iloc[-1, -1] = 0.03
    model = Independent(0).fit(days)
    assert model.columns_.source.tolist() == [0, 0, 1, -1, 2] and (model.sample(2)["cash"] == 1e-4).all()
    later = np.array([[NAN, 0.02, NAN, NAN, NAN], [0.01, 0.02, 0, 1e-4, 0], [NAN, NAN, 0, 0.01, 0]])
    assert model.score_samples(later).tolist() == [0.02, -np.inf, -np.inf]


def read(tmp_path, *tables, **options):
    paths = [tmp_path / f"{i}.csv" for i in range(len(tables))]
    for path, table in zip(paths, tables, strict=True):
        table.to_csv(path)
    return read_returns(paths, keep_gaps=True, verbose=False, **options)


@pytest.mark.parametrize("files", [1, 3])
def test_returns_run_between_each_assets_own_prices(tmp_path, files):
    prices = 100 * (1 + COMPLETE).cumprod().where(RAGGED.notna())
    returns = read(tmp_path, *([prices] if files == 1 else [prices[[asset]].dropna() for asset in prices]))
    expected = pd.DataFrame({asset: prices[asset].dropna().pct_change() for asset in prices}).iloc[1:]
    assert list(returns.index) == list(DATES[1:]) and np.allclose(returns, expected, equal_nan=True)
    notes = " ".join(returns.attrs["notes"])
    assert "late (2024-03-05)" in notes and "delisted (2024-05-03)" in notes and "halted (3 dates)" in notes
    assert returns.attrs["dropped"] == {"assets": [], "dates": []}


def test_a_file_of_returns_keeps_its_gaps(tmp_path):
    assert np.allclose(read(tmp_path, RAGGED), RAGGED, equal_nan=True)


def test_complete_prices_read_the_same_either_way(tmp_path):
    kept = read(tmp_path, (1 + COMPLETE).cumprod())
    usual = read_returns(tmp_path / "0.csv", verbose=False)
    assert kept.equals(usual) and kept.attrs == usual.attrs


def test_an_asset_without_a_return_is_dropped_by_name(tmp_path):
    prices = (1 + COMPLETE).cumprod().assign(none=NAN, once=[5.0] + [NAN] * 99)
    with pytest.warns(UserWarning, match="2 assets with no return: none, once"):
        assert read(tmp_path, prices).attrs["dropped"]["assets"] == ["none", "once"]


def test_no_return_crosses_a_long_gap_in_the_dates(tmp_path):
    prices = pd.DataFrame({"A": 1.01 ** np.arange(100), "B": 1.02 ** np.arange(100)}, DATES).drop(DATES[30:60])
    prices.loc[DATES[60], "B"] = NAN
    with pytest.warns(UserWarning, match="across a gap of more than 14 days"):
        returns = read(tmp_path, prices)
    assert np.allclose(returns.max(), [0.01, 0.02]) and returns.count().tolist() == [68, 67]


def test_a_split_or_an_absurd_price_is_seen_across_a_gap(tmp_path):
    prices = 100 * (1 + RAGGED).cumprod()
    prices.iloc[58:, 0] /= 4
    with pytest.warns(UserWarning, match="splits.*halted -7.% on 2024-03-21"):
        read(tmp_path, prices)
    prices.iloc[58:, 0] *= 1e14
    with pytest.raises(ValueError, match="which no price does"):
        read(tmp_path, prices, kind="prices")


def test_evaluate_compares_whole_days_and_says_so():
    scenarios, whole = Independent(0).fit(RAGGED).sample(200), RAGGED.drop(DATES[58]).dropna()
    table = evaluate(RAGGED, scenarios, held_out=RAGGED)
    assert table.equals(evaluate(whole, scenarios, held_out=whole))
    assert sum("only the 41 of 100 rows" in note for note in table.attrs["notes"]) == 2
    with pytest.raises(ValueError, match="only 5 days"):
        evaluate(RAGGED.iloc[:50], scenarios)


def walk(returns, generators, **options):
    return backtest(returns, generators, window=40, refit=20, level=0.05, n_jobs=1, **options)


@pytest.mark.parametrize("generator", [Independent(), Moving()])
def test_forecast_and_outcome_hold_the_same_assets(generator):
    result, weights = walk(RAGGED, generator, weights=[0.5, 0.3, -0.2]), np.array([0.5, 0.3, -0.2])
    held = np.ones((100, 3), dtype=bool)
    held[55:59, 0] = held[:60, 1] = held[90:, 2] = False  # the halt and the day after; until a refit; after the end
    held, days = held[40:], result.forecasts
    assert np.allclose(days["return"], (COMPLETE[40:] * held) @ weights)
    assert np.allclose(days["min_variance_return"], COMPLETE[40:].where(held).mean(axis=1))
    volatility = 0.01 * np.linalg.norm(held * weights, axis=1)
    error = np.sqrt(0.05 * 0.95 / 10_000) / 0.103  # of a normal 5% quantile, where the density is 0.103
    assert np.allclose(days["var"] / volatility, 1.645, rtol=0, atol=4 * error)
    assert result.failures.empty and f"{(held @ np.abs(weights)).mean():.1%} of the portfolio" in repr(result)


def test_a_day_with_nothing_held_is_not_scored():
    result = walk(RAGGED, Independent(), weights={"delisted": 1})
    assert result.summary["days"].item() == 50 and result.forecasts["return"][50:].isna().all()
    assert "10 day(s) with nothing held" in repr(result)
    with pytest.raises(ValueError, match="no one-day return"):
        walk(RAGGED[:60], Independent(), weights={"late": 1})


def test_every_generator_of_a_backtest_must_take_the_gaps():
    with pytest.raises(ValueError, match="which gaussian cannot take"):
        walk(RAGGED, [Independent(), GaussianGenerator()])
    assert walk(COMPLETE, [Independent(), GaussianGenerator()]).notes == ()


def test_a_backtest_reports_cautions_once():
    with pytest.warns(ForecastWarning) as caught:
        result = walk(COMPLETE, Cautious())
    assert len(caught) == 1 and len(result.cautions) == 3 and repr(result).count("Too few days.") == 1
