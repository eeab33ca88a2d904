"""How often `evaluate` flags a perfect generator, and how often it catches a faulty one, on the built-in stocks."""

from pathlib import Path

import numpy as np
import pandas as pd

from diffusion_markets import evaluate, load_example
from diffusion_markets.baselines import GaussianGenerator, HistoricalGenerator

SCENARIOS, DEALS = 1024, 200


def false_alarms(returns: pd.DataFrame) -> list[bool]:
    """Real days dealt at random into 256 of history and the scenarios share one law, so any flag is false."""
    rng = np.random.default_rng(0)
    deals = (rng.permutation(returns.to_numpy())[: 256 + SCENARIOS] for _ in range(DEALS))
    tables = (evaluate(days[:256], days[256:], random_state=rng) for days in deals)
    return [not table["verdict"].isin(["ok", ""]).all() for table in tables]


def caught(returns: pd.DataFrame, kind: type[GaussianGenerator | HistoricalGenerator], verdict: str) -> list[bool]:
    """Whether a generator fitted to each calendar year draws the verdict."""
    years = [days for _, days in returns.groupby(pd.DatetimeIndex(returns.index).year)]
    tables = (evaluate(days, kind(random_state=seed).fit(days).sample(SCENARIOS)) for seed, days in enumerate(years))
    return [verdict in set(table["verdict"]) for table in tables]


def main() -> None:
    stocks, rows = load_example(), []
    for returns in stocks, stocks.iloc[:, :1]:
        cases = {
            "true law, any flag": false_alarms(returns),
            "resampling, flagged as copying": caught(returns, HistoricalGenerator, "copying"),
            "Gaussian, flagged as thin-tailed": caught(returns, GaussianGenerator, "thin-tailed"),
        }
        rows += [(case, returns.shape[1], sum(flags), len(flags)) for case, flags in cases.items()]
    table = pd.DataFrame(rows, columns=["case", "assets", "flagged", "trials"])
    print(table.to_string(index=False))
    table.to_csv(Path(__file__).parent / "results" / "evaluation.csv", index=False)


if __name__ == "__main__":
    main()
