"""MarketGenerator beside its peers on the built-in stocks: held-out density, speed, and growth with days.

python benchmarks/market.py
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from skfolio.distribution import VineCopula

from diffusion_markets import MarketGenerator, load_example
from diffusion_markets.baselines import GaussianGenerator, StudentGenerator

RESULTS = Path(__file__).parent / "results"
MODELS: dict[str, Callable[[], Any]] = {
    "Gaussian, shrunk": partial(GaussianGenerator, shrink=True),
    "Student-t, shrunk": StudentGenerator,
    "vine copula": partial(VineCopula, random_state=0),
    "transform alone": partial(MarketGenerator, max_updates=0, random_state=0),
    "transform and network": partial(MarketGenerator, random_state=0),
}
SPLITS = [(256, 128, 6), (1000, 500, 4), (4000, 2000, 1)]  # training days, unseen days, periods


def ablation(returns: pd.DataFrame) -> pd.DataFrame:
    """Mean log density of unseen days, and the standard error of its difference from the transform's."""
    rows = []
    for train, unseen, periods in SPLITS:
        latest = returns.to_numpy()[-periods * (train + unseen) :]
        shuffled = [np.random.default_rng(0).permutation(days) for days in np.split(latest, periods)]
        scores = pd.DataFrame(
            {
                name: np.concatenate([make().fit(days[:train]).score_samples(days[train:]) for days in shuffled])
                for name, make in MODELS.items()
            }
        )
        errors = scores.sub(scores["transform alone"], axis=0).sem()
        rows += [(train, name, scores[name].mean(), errors[name]) for name in MODELS]
    return pd.DataFrame(rows, columns=["days", "model", "log density", "error"]).round(3)


def seconds(model: Any, days: pd.DataFrame) -> tuple[float, float]:
    start = time.perf_counter()
    model.fit(days)
    fitted = time.perf_counter()
    model.sample(100_000)
    return fitted - start, time.perf_counter() - fitted


def speed(returns: pd.DataFrame) -> pd.DataFrame:
    """Best of three times to fit and to draw 100,000 scenarios."""
    rows = []
    for n in (256, 2560):
        ours, vine = (
            np.min([seconds(MODELS[name](), returns.iloc[-n:]) for _ in range(3)], axis=0)
            for name in ("transform and network", "vine copula")
        )
        rows += [(n, task, ours[k], vine[k], vine[k] / ours[k]) for k, task in enumerate(["fit", "draw 100,000"])]
    return pd.DataFrame(rows, columns=["days", "task", "seconds", "vine, seconds", "times faster"]).round(2)


def growth(returns: pd.DataFrame) -> pd.DataFrame:
    """Mean time to fit, over three periods, as the days grow tenfold."""
    rows = []
    for name in ("transform alone", "transform and network"):
        for n in (100, 256, 800):
            starts = np.linspace(0, len(returns) - 10 * n, 3).astype(int)
            few, many = (
                np.mean([seconds(MODELS[name](), returns.iloc[start : start + days])[0] for start in starts])
                for days in (n, 10 * n)
            )
            rows.append((name, n, few, many, many / few))
    return pd.DataFrame(rows, columns=["model", "days", "seconds", "with ten times the days", "ratio"]).round(2)


def main() -> None:
    returns = load_example()
    for name, measure in {"ablation": ablation, "market_speed": speed, "growth": growth}.items():
        table = measure(returns)
        table.to_csv(RESULTS / f"{name}.csv", index=False)
        print(table.to_string(index=False))


if __name__ == "__main__":
    main()
