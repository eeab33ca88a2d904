"""Time and peak memory on a wide panel, and while streaming scenarios to a file.

python benchmarks/scale.py [PRICES]

PRICES holds at least 1,300 days of hundreds of assets. Without it a made-up market of 461 assets is used.
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from memory import peak_megabytes

from diffusion_markets import MarketGenerator, load, read_returns
from diffusion_markets._files.writing import write_scenarios


def fit(days: pd.DataFrame, path: Path) -> tuple[float, int]:
    start = time.perf_counter()
    MarketGenerator(random_state=0).fit(days).save(path)
    return time.perf_counter() - start, round(peak_megabytes())


def stream(model: Path, n: int, path: Path) -> tuple[float, int]:
    start = time.perf_counter()
    write_scenarios(load(model).sample_blocks(n), path)
    return time.perf_counter() - start, round(peak_megabytes())


def main() -> None:
    if len(sys.argv) > 1:
        returns = read_returns(sys.argv[1], verbose=False)
    else:
        shocks = 0.01 * np.random.default_rng(0).standard_t(5, (1300, 462))
        returns = pd.DataFrame(shocks[:, 1:] + shocks[:, :1]).add_prefix("A")
    rows = []
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        model = Path(folder) / "model.npz"
        for days in (returns.iloc[-256:], returns.iloc[-1300:], returns.iloc[-256:, :33]):
            rows.append((f"fit {len(days):,} days", days.shape[1], *fresh.submit(fit, days, model).result()))
        for n, suffix in ((100_000, "csv"), (1_000_000, "csv"), (1_000_000, "parquet")):
            measured = fresh.submit(stream, model, n, Path(folder) / f"scenarios.{suffix}").result()
            rows.append((f"stream {n:,} scenarios to .{suffix}", 33, *measured))
    table = pd.DataFrame(rows, columns=["task", "assets", "seconds", "peak memory, MB"]).round(1)
    table.to_csv(Path(__file__).parent / "results" / "scale.csv", index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()
