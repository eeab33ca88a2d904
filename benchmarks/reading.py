"""Time and peak memory of read_returns as a wide CSV grows, beside pandas.read_csv on the same file."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from memory import peak_megabytes

from diffusion_markets import read_returns

SIZES = [(1250, 750), (2500, 1500), (5000, 3000)]


def write_prices(path: Path, days: int, assets: int) -> None:
    moves = np.random.default_rng(0).normal(0, 0.01, (days, assets))
    dates = pd.bdate_range("2000-01-03", periods=days, name="Date")
    prices = pd.DataFrame(100 * np.exp(moves.cumsum(axis=0)), dates, [f"A{j}" for j in range(assets)])
    prices.round(4).to_csv(path)


def measure(path: Path, ours: bool) -> tuple[float, float]:
    "CPU seconds and the rise in peak memory, in a process that has done nothing else."
    before, start = peak_megabytes(), time.process_time()
    if ours:
        read_returns(path, verbose=False)
    else:
        pd.read_csv(path, index_col=0, parse_dates=True).pct_change()
    return time.process_time() - start, peak_megabytes() - before


def main() -> None:
    rows = []
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        path = Path(folder) / "prices.csv"
        for days, assets in SIZES:
            fresh.submit(write_prices, path, days, assets).result()
            seconds, megabytes = fresh.submit(measure, path, True).result()
            pandas_seconds, pandas_megabytes = fresh.submit(measure, path, False).result()
            rows.append(
                {
                    "days": days,
                    "assets": assets,
                    "seconds": seconds,
                    "seconds per million cells": 1e6 * seconds / (days * assets),
                    "time / pandas": seconds / pandas_seconds,
                    "memory, MB": megabytes,
                    "bytes per cell": 1e6 * megabytes / (days * assets),
                    "memory / pandas": megabytes / pandas_megabytes,
                }
            )
    table = pd.DataFrame(rows).round(2)
    print(table.to_string(index=False))
    table.to_csv(Path(__file__).parent / "results" / "reading.csv", index=False)


if __name__ == "__main__":
    main()
