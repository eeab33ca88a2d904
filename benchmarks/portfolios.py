"""Hold the long-only portfolio of least 5% expected shortfall, chosen on three kinds of scenario.

    python benchmarks/portfolios.py

The last 3,000 days of the 20 built-in stocks; a 256-day window, refitted every 63 days; 5,000 scenarios. Figures are
realised, in % a day. `low` and `high` bound the shortfall minus history's, at 95%. Turnover is % traded at a refit.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from skfolio import RiskMeasure
from skfolio.distribution import VineCopula
from skfolio.model_selection import WalkForward, cross_val_predict
from skfolio.optimization import MeanRisk
from skfolio.prior import EmpiricalPrior, SyntheticData

from diffusion_markets import MarketGenerator, load_example
from diffusion_markets.adapters import SkfolioDistribution
from diffusion_markets.risk import mean_interval, var_and_es

LEVEL, SCENARIOS = 0.05, 5000


def main() -> None:
    returns, walk = load_example().iloc[-3000:], WalkForward(train_size=256, test_size=63)
    priors = {
        "history": EmpiricalPrior(),
        "vine": SyntheticData(VineCopula(random_state=0), n_samples=SCENARIOS),
        "market": SyntheticData(SkfolioDistribution(MarketGenerator(random_state=0)), n_samples=SCENARIOS),
    }
    rows, tails = {}, {}
    for name, prior in priors.items():
        optimiser = MeanRisk(risk_measure=RiskMeasure.CVAR, cvar_beta=1 - LEVEL, prior_estimator=prior)
        held = cross_val_predict(optimiser, returns, cv=walk)
        var, shortfall = var_and_es(held.returns, LEVEL)
        tails[name] = var + np.maximum(-held.returns - var, 0) / LEVEL  # its mean is the shortfall
        _, low, high, _ = mean_interval(tails[name] - tails["history"])
        turnover = np.abs(np.diff([period.weights for period in held], axis=0)).sum(axis=1).mean() / 2
        rows[name] = shortfall, low, high, held.returns.std(), turnover
    table = (100 * pd.DataFrame(rows, ["shortfall", "low", "high", "volatility", "turnover"]).T).round(3)
    (results := Path(__file__).parent / "results").mkdir(exist_ok=True)
    table.to_csv(results / "portfolios.csv", index_label="scenarios")
    print(table.to_string())


if __name__ == "__main__":
    main()
