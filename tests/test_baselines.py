import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from diffusion_markets import load
from diffusion_markets.baselines import GaussianGenerator, HistoricalGenerator, StudentGenerator

WITH_DENSITY = [GaussianGenerator, StudentGenerator]
BASELINES = [HistoricalGenerator, *WITH_DENSITY]


def market(n, d, scale=0.01):
    rng = np.random.default_rng(0)
    return scale * (rng.standard_normal((n, d)) + rng.standard_normal((n, 1)))


@pytest.mark.parametrize("kind", BASELINES)
def test_clones_and_saved_copies_draw_the_same_scenarios(kind, tmp_path):
    returns = pd.DataFrame(market(100, 3), columns=list("ABC"))
    model = kind(random_state=0).fit(returns)
    model.save(tmp_path / "model.npz")
    for twin in clone(model).fit(returns), load(tmp_path / "model.npz"):
        assert twin.sample(50).equals(model.sample(50))
        assert twin.covariance_.equals(model.covariance_)


@pytest.mark.parametrize("kind", BASELINES)
def test_covariance_is_that_of_the_scenarios(kind):
    model = kind(random_state=0).fit(market(500, 3))
    draws = model.sample(100_000)
    products = np.einsum("ij,ik->ijk", *[draws - draws.mean(axis=0)] * 2)
    assert (abs(products.mean(axis=0) - model.covariance_) < 4 * products.std(axis=0) / np.sqrt(len(draws))).all()


@pytest.mark.parametrize("kind", WITH_DENSITY)
def test_more_assets_than_days(kind):
    returns = market(60, 100)
    model = kind(random_state=0).fit(returns[:30])
    assert np.linalg.eigvalsh(model.covariance_)[0] > 0
    assert np.isfinite(model.score_samples(returns[30:])).all()
    assert np.median(np.sqrt(model.covariance_.diagonal()) / returns[:30].std(axis=0)) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("kind", WITH_DENSITY)
def test_wild_returns_never_lose_everything_and_the_density_allows_for_it(kind):
    model = kind(random_state=0).fit(np.expm1(market(300, 1, scale=0.6)))
    assert model.kept_ < 0.99 and model.sample(50_000).min() > -1
    grid = np.concatenate([np.linspace(-0.9999, 0, 10_000), np.geomspace(1e-4, 200, 2000)])
    error = np.sqrt((1 - model.kept_) / 2000)
    assert np.trapezoid(np.exp(model.score_samples(grid)), grid) == pytest.approx(1, abs=4 * error)


@pytest.mark.parametrize("kind", BASELINES)
@pytest.mark.parametrize("columns", [["rare"], ["A", "cash", "twin", "double", "rare", "peg"]])
def test_awkward_panels(kind, columns):
    a, b, c = market(200, 3).T
    panel = {"A": a, "cash": 1e-4, "twin": a, "double": 2 * a, "rare": b * (np.arange(200) % 40 == 0), "peg": c * 1e-5}
    returns = pd.DataFrame(panel)[columns]
    ratios = (kind(random_state=0).fit(returns).sample(5000).std() / returns.std()).drop("cash", errors="ignore")
    assert ratios.between(0.1, 3).all()


def test_clear_errors():
    with pytest.raises(ValueError, match="True or False"):
        GaussianGenerator(shrink="yes").fit(market(50, 2))
    with pytest.raises(NotImplementedError, match="no density"):
        HistoricalGenerator().fit(market(50, 2)).score_samples(market(5, 2))
