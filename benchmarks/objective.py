"""Time the three evaluators of the objective, and race the series against Monte Carlo in training.

Run as `python benchmarks/objective.py`. It writes results/objective.csv and results/objective_training.csv.

The data are a seeded one-factor market of 33 heavy-tailed assets, in units of 0.45 volatilities, under the paper's SDE.
Every evaluator runs in single precision, through the same traced call and the same softplus. An evaluator's time is
its best of several calls, and its error is the relative distance of its gradient from the series' with 16 nodes in
double precision. Monte Carlo is run until its measured error is at most 1e-3, drawing its noise as it goes.
"Antithetic" uses each draw with both signs, which cancels much of the error. Calls take the size that runs fastest.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from diffusion_markets._core.checks import Array
from diffusion_markets.network import Network, random_network, simpson_rule
from diffusion_markets.quadrature import Loss, hermite_rule, monte_carlo_loss, pairwise_loss, value_and_gradient
from diffusion_markets.sde import VP
from diffusion_markets.series import series_loss, series_rule
from diffusion_markets.training import train

ASSETS, SIZES, TOLERANCE = 33, [(256, 16), (1248, 32)], 1e-3
TIMES = simpson_rule(VP(0, 0.1), ASSETS)
RATES, CHECK = [0.001, 0.003, 0.01], 8
PATIENCE = 300.0  # seconds after which Monte Carlo is stopped short of the tolerance
RESULTS = Path(__file__).parent / "results"


def market(days: int, rng: np.random.Generator) -> Array:
    x = rng.standard_t(5, (days, 1)) * np.linspace(0.3, 1.5, ASSETS) + rng.standard_t(5, (days, ASSETS))
    return np.asarray((x - x.mean(axis=0)) / (0.45 * x.std(axis=0)), np.float32)


def gradient(loss: Loss, network: Network, x: Array, last: Any) -> Array:
    return np.concatenate([part.ravel() for part in value_and_gradient(loss, network, x, TIMES, last)[1]])


def best_seconds(run: Callable[[], object], repeats: int) -> float:
    seconds = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def error(estimate: Array, truth: Array) -> float:
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))


def pairwise(network: Network, x: Array, rows: int) -> Array:
    parts = [x[start : start + rows] for start in range(0, len(x), rows)]
    gradients = [gradient(pairwise_loss, network, part, hermite_rule(4)) for part in parts]
    return np.asarray(np.average(gradients, axis=0, weights=[len(part) for part in parts]))


def draws(network: Network, x: Array, copies: int, antithetic: bool, rng: np.random.Generator) -> Array:
    "The gradient from `copies` draws for each day and time, or twice as many if antithetic."
    z = rng.standard_normal((len(TIMES.weight), copies * len(x), ASSETS), np.float32)
    signs = [z, -z] if antithetic else [z]
    days = np.tile(x, (copies, 1))
    return np.asarray(np.mean([gradient(monte_carlo_loss, network, days, sign) for sign in signs], axis=0))


def monte_carlo(network: Network, x: Array, truth: Array, antithetic: bool) -> dict[str, float]:
    "Average draws until the gradient is within the tolerance. Time is the calls made, at the best call's pace."
    run = partial(draws, network, x, antithetic=antithetic, rng=np.random.default_rng(0))
    copies = min([1, 2, 4, 8], key=lambda k: best_seconds(partial(run, k), 5) / k)
    total, seconds, deadline = np.zeros(len(truth)), list[float](), time.perf_counter() + PATIENCE
    while not seconds or (error(total / len(seconds), truth) > TOLERANCE and time.perf_counter() < deadline):
        start = time.perf_counter()
        total += run(copies)
        seconds.append(time.perf_counter() - start)
    return {
        "points": len(seconds) * copies * (1 + antithetic),
        "ms": 1e3 * len(seconds) * min(seconds),
        "gradient_error": error(total / len(seconds), truth),
    }


def evaluators(network: Network, x: Array) -> Iterator[dict[str, Any]]:
    truth = gradient(series_loss, Network(*(part.astype(float) for part in network)), x, series_rule(16))
    rows = min([32, 64, 128, 256], key=lambda k: best_seconds(partial(pairwise, network, x[:256], k), 1))
    runs: dict[str, tuple[int, int, Callable[[], Array]]] = {  # points, repeats, call
        "series": (4, 100, partial(gradient, series_loss, network, x, series_rule(4))),
        "pairwise": (16, 5, partial(pairwise, network, x, rows)),
        "Monte Carlo, one draw": (1, 100, partial(draws, network, x, 1, False, np.random.default_rng(0))),
    }
    for name, (points, repeats, run) in runs.items():
        ms = 1e3 * best_seconds(run, repeats)
        yield {"evaluator": name, "points": points, "ms": ms, "gradient_error": error(run(), truth)}
    yield {"evaluator": "Monte Carlo to 1e-3", **monte_carlo(network, x, truth, antithetic=False)}
    yield {"evaluator": "antithetic Monte Carlo to 1e-3", **monte_carlo(network, x, truth, antithetic=True)}


def timings() -> pd.DataFrame:
    "At the network that training starts from. Later the gradient shrinks, and Monte Carlo needs more draws."
    tables = []
    for days, hidden in SIZES:
        rng = np.random.default_rng(0)
        x = market(days, rng)
        rows = evaluators(random_network(x, hidden, rng), x)
        table = pd.DataFrame([{"days": days, "assets": ASSETS, "hidden": hidden, **row} for row in rows])
        tables.append(table.assign(times_series=table["ms"] / table["ms"].iloc[0]))
    return pd.concat(tables)


def learning_curve(evaluator: str, days: int, hidden: int, rate: float, seed: int) -> tuple[float, list[float]]:
    "Seconds per update, and the loss on unseen days after every `CHECK` updates. Checking is not timed."
    rng = np.random.default_rng(seed)
    x = market(days + 512, rng)
    start = random_network(x[:days], hidden, rng)
    steps = train(start, x[:days], TIMES, rng, evaluator=evaluator, updates=512, learning_rate=rate)
    clock, networks = zip(*[(time.perf_counter(), network) for network, _ in steps][CHECK - 1 :: CHECK], strict=True)
    losses = [value_and_gradient(series_loss, network, x[days:], TIMES, series_rule(4))[0] for network in networks]
    return float(np.diff(clock).min()) / CHECK, losses


def race() -> pd.DataFrame:
    "Time, at each evaluator's best learning rate, to 90% of the largest gain over a zero score that both achieve."
    rows, untrained = [], np.sum(TIMES.weight @ TIMES.variance) / 2
    for days, hidden in SIZES:
        paces, curves = {}, {}
        for name in ["series", "monte_carlo"]:
            runs = [[learning_curve(name, days, hidden, rate, seed) for seed in range(2)] for rate in RATES]
            paces[name] = min(seconds for seeds in runs for seconds, _ in seeds)
            curves[name] = np.mean([[losses for _, losses in seeds] for seeds in runs], axis=1)
        target = untrained - 0.9 * (untrained - max(curve.min() for curve in curves.values()))
        for name, curve in curves.items():
            updates = np.where(curve <= target, CHECK * np.arange(1, curve.shape[1] + 1), np.inf).min(axis=1)
            row = {"days": days, "hidden": hidden, "evaluator": name, "validation_loss": target}
            best = {"learning_rate": RATES[updates.argmin()], "updates": updates.min()}
            rows.append({**row, **best, "ms": 1e3 * paces[name] * updates.min()})
    table = pd.DataFrame(rows)
    return table.assign(times_series=table["ms"] / table.groupby("days")["ms"].transform("first"))


if __name__ == "__main__":
    RESULTS.mkdir(exist_ok=True)
    for name, measure in [("objective", timings), ("objective_training", race)]:
        result = measure()
        print(result.to_string(index=False, float_format="{:.5g}".format), end="\n\n", flush=True)
        result.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")
