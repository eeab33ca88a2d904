"""The whole risk command for 50 positions and ten years, from a cold start to the written report.

    python benchmarks/risk_command.py

The target is 30 seconds on two cores. The peer is the same command with filtered historical simulation as its model,
which then has only one model to backtest. The prices are simulated.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

RESULTS = Path(__file__).parent / "results"
POSITIONS, DAYS = 50, 2520
COMMAND = "risk prices.csv --holdings holdings.csv --horizon 10 --report risk.html --out risk.json"
RUNS = {
    "filtered historical simulation": "--generator filtered-historical",
    "default": "",
    "default, with two stress scenarios": "--stress S00=-10% --stress S01=:-5%,S02=:-5%",
}


def write_inputs(folder: Path) -> None:
    """Heavy-tailed market and own shocks under a wandering volatility; a fifth of the positions are short."""
    rng, names = np.random.default_rng(0), [f"S{i:02}" for i in range(POSITIONS)]
    volatility = 0.008 * np.exp(3 * pd.Series(rng.standard_normal(DAYS)).ewm(alpha=0.02).mean().clip(-0.3, 0.3))
    shocks = rng.standard_t(5, (DAYS, 1)) + rng.standard_t(5, (DAYS, POSITIONS))
    dates = pd.bdate_range(end=pd.Timestamp.today().normalize(), periods=DAYS, name="Date")
    prices = 100 * np.exp(np.cumsum(volatility.to_numpy()[:, None] * shocks, axis=0))
    pd.DataFrame(prices, dates, names).round(4).to_csv(folder / "prices.csv")
    shares = rng.integers(100, 1000, POSITIONS) * np.where(np.arange(POSITIONS) % 5, 1, -1)
    pd.DataFrame({"Symbol": names, "Shares": shares}).to_csv(folder / "holdings.csv", index=False)


def timed(options: str, folder: Path) -> dict[str, float]:
    """Seconds on the clock, and on all processors together."""
    before, start = os.times(), time.perf_counter()
    words = [sys.executable, "-m", "diffusion_markets", *COMMAND.split(), *options.split()]
    subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    seconds, after = time.perf_counter() - start, os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return {"seconds": seconds, "CPU seconds": cpu}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_inputs(Path(scratch))
        table = pd.DataFrame([{"run": name} | timed(options, Path(scratch)) for name, options in RUNS.items()])
    table["CPU over the peer's"] = table["CPU seconds"] / table["CPU seconds"].iloc[0]
    table["cores"] = os.cpu_count()
    table.round(2).to_csv(RESULTS / "risk_command.csv", index=False)
    print(table.round(2).to_string(index=False))


if __name__ == "__main__":
    main()
