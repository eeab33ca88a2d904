"""The market generator inside the real skfolio, and inside the filter."""

import numpy as np
import pytest
from scipy import stats
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk
from skfolio.prior import EmpiricalPrior, SyntheticData

from diffusion_markets import FilteredGenerator, MarketGenerator, load, load_example
from diffusion_markets.adapters import SkfolioCovariance, SkfolioDistribution
from diffusion_markets.baselines import GaussianGenerator


@pytest.fixture(scope="module")
def days():
    return load_example().loc["2019":"2020-03-12", ["JPM", "KO", "XOM"]]


@pytest.fixture(scope="module")
def market(days):
    return MarketGenerator(random_state=0).fit(days)


def scenarios(estimator, days, **sample_args):
    return SyntheticData(estimator, n_samples=300, sample_args=sample_args).fit(days).return_distribution_.returns


def test_synthetic_data_takes_the_generator_bare_or_adapted(days, market):
    for estimator in (MarketGenerator(random_state=0), SkfolioDistribution(MarketGenerator(random_state=0))):
        assert np.array_equal(scenarios(estimator, days), market.sample(300))


def test_conditioning_by_name_or_position_is_met_and_reproducible(days):
    estimator = SkfolioDistribution(MarketGenerator(random_state=0))
    named = scenarios(estimator, days, conditioning={"XOM": -0.05, "KO": (-np.inf, -0.01)})
    assert np.allclose(named[:, 2], -0.05, atol=1e-5) and (named[:, 1] <= -0.01).all() and named[:, 0].mean() < -0.01
    assert np.array_equal(named, scenarios(estimator, days, conditioning={2: -0.05, 1: (None, -0.01)}))


def test_a_stressed_portfolio_can_be_optimised(days):
    estimator = SkfolioDistribution(FilteredGenerator(GaussianGenerator(), random_state=0))
    stress = {"portfolio_return": (None, -0.1), "weights": [0, 0, 1]}
    prior = SyntheticData(estimator, n_samples=300, sample_args=stress)
    optimiser = MeanRisk(risk_measure=RiskMeasure.CVAR, prior_estimator=prior).fit(days.to_numpy())
    assert (optimiser.prior_estimator_.return_distribution_.returns[:, 2] <= -0.1).all()
    assert np.isclose(optimiser.weights_.sum(), 1) and optimiser.weights_.argmax() == 1  # KO follows XOM least


def test_the_covariance_reaches_empirical_prior(days, market):
    prior = EmpiricalPrior(covariance_estimator=SkfolioCovariance(MarketGenerator(random_state=0))).fit(days)
    assert np.array_equal(prior.return_distribution_.covariance, market.covariance_)
    assert np.isfinite(prior.covariance_estimator_.score(days))


def test_the_default_filtered_generator_conditions_exactly_and_saves(days, tmp_path):
    model = FilteredGenerator(random_state=0).fit(days)
    exact, plain = model.sample(1000, 1, conditioning={"XOM": -0.05}), model.sample(100_000, 2)
    assert (exact["XOM"] == -0.05).all()
    assert stats.ks_2samp(exact["JPM"], plain["JPM"][plain["XOM"].between(-0.053, -0.047)]).pvalue > 0.01
    rare = plain.mean(axis=1).quantile(1e-4)
    assert (model.sample(200, portfolio_return=(None, rare)).mean(axis=1) <= rare + 1e-15).all()
    model.save(tmp_path / "model.npz")
    assert np.array_equal(load(tmp_path / "model.npz").sample_paths(5, 3), model.sample_paths(5, 3))
