import numpy as np
import pandas as pd
import pytest
from scipy import stats

from diffusion_markets.validation import condition_number, cvm_pvalue, novelty


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("n, m, shift", [(21, 30, 0), (256, 1024, 0), (1000, 50, 0.004), (300, 300, 0.003)])
def test_pvalue_agrees_with_scipy(rng, n, m, shift):
    real, synthetic = rng.normal(0, 0.01, n), rng.normal(shift, 0.01, m)
    assert cvm_pvalue(real, synthetic) == pytest.approx(stats.cramervonmises_2samp(real, synthetic).pvalue, abs=1e-6)


def test_ties_are_no_evidence_of_a_difference(rng):
    def mostly_zero(n):
        return rng.normal(0, 0.01, n) * (rng.random(n) < 0.2)

    rejections = sum(cvm_pvalue(mostly_zero(100), mostly_zero(400)) < 0.05 for _ in range(100))
    assert rejections <= stats.binom.isf(0.001, 100, 0.05)
    assert cvm_pvalue(np.zeros(50), np.zeros(500)) == 1
    assert cvm_pvalue(np.zeros(50), np.full(500, 1e-4)) < 1e-6


def test_columns_and_weights_match_by_name(rng):
    real, synthetic = (pd.DataFrame(rng.normal(0, [0.01, 0.05], (n, 2)), columns=["A", "B"]) for n in (100, 200))
    assert cvm_pvalue(real, synthetic[["B", "A"]], {"B": 1}) == cvm_pvalue(real["B"], synthetic["B"])
    assert novelty(real, synthetic[["B", "A"]]) == novelty(real, synthetic)


def test_constant_and_duplicate_columns(rng):
    real, synthetic = rng.normal(0, 0.01, (2, 100, 3))
    cash = np.full((100, 1), 1e-4)
    assert novelty(np.hstack([real, cash]), np.hstack([synthetic, cash])) == pytest.approx(novelty(real, synthetic))
    assert np.isnan(novelty(cash, cash))
    assert condition_number(np.hstack([real, cash])) == condition_number(real[:, [0, 1, 1]]) == np.inf
    assert condition_number(cash) == np.inf and condition_number(real[:, 0]) == 1
