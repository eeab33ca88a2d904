"""Peak memory of one process as a backtest refits the filtered market generator 200 times.

python benchmarks/refits.py
"""

from pathlib import Path
from typing import Self

import pandas as pd
from memory import peak_megabytes

from diffusion_markets import FilteredGenerator, MarketGenerator, backtest, load_example
from diffusion_markets._core.checks import Returns

PEAKS: list[float] = []


class Watched(MarketGenerator):
    """Notes the process's peak memory, in MB, after each fit."""

    def fit(self, X: Returns, y: None = None) -> Self:
        super().fit(X)
        PEAKS.append(peak_megabytes())
        return self


def main() -> None:
    backtest(load_example().iloc[: 256 + 200 * 21], FilteredGenerator(Watched()), n_jobs=1)
    table = pd.DataFrame([(n, round(PEAKS[n - 1])) for n in (1, 10, 50, 100, 200)], columns=["refits", "peak_mb"])
    (results := Path(__file__).parent / "results").mkdir(exist_ok=True)
    table.to_csv(results / "refits.csv", index=False)
    print(table.to_string(index=False))


if __name__ == "__main__":
    main()
