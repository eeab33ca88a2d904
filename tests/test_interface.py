"""What has been released stays. Add to this table; never take from it."""

import inspect
from pkgutil import resolve_name

import pytest

RELEASED = {  # name: positional arguments in order, and keyword-only arguments
    "FilteredGenerator": ("generator", "reaction leverage memory common random_state"),
    "MarketGenerator": ("", "hidden max_updates learning_rate sampler steps random_state verbose"),
    "PaperGenerator": (
        "",
        "sde a b hidden evaluator nodes intervals unit steps stop updates batch_size learning_rate "
        "random_state verbose",
    ),
    "backtest": ("returns generators", "weights window refit level n_samples random_state n_jobs client"),
    "evaluate": ("returns scenarios", "weights held_out random_state"),
    "load": ("path", ""),
    "load_example": ("", ""),
    "read_returns": ("paths", "kind column dayfirst decimal encoding sheet keep_all max_gap verbose"),
    "MarketGenerator.fit": ("X y", ""),
    "MarketGenerator.sample": ("n_samples random_state", "conditioning portfolio_return weights n_jobs client"),
    "MarketGenerator.sample_blocks": ("n_samples random_state", "conditioning portfolio_return weights n_jobs client"),
    "MarketGenerator.sample_around": ("days n_samples random_state", "noise"),
    "MarketGenerator.score_samples": ("X", ""),
    "MarketGenerator.score": ("X y", ""),
    "MarketGenerator.save": ("path", ""),
    "FilteredGenerator.update": ("X", ""),
    "FilteredGenerator.sample_paths": ("n_paths horizon random_state", ""),
    "baselines.HistoricalGenerator": ("", "random_state"),
    "baselines.GaussianGenerator": ("", "shrink random_state"),
    "baselines.StudentGenerator": ("", "shrink random_state"),
    "adapters.SkfolioDistribution": ("generator", ""),
    "adapters.SkfolioCovariance": ("generator", ""),
}


@pytest.mark.parametrize("name", RELEASED)
def test_released_calls_still_bind(name):
    positional, keywords = (names.split() for names in RELEASED[name])
    signature = inspect.signature(resolve_name(f"diffusion_markets.{name}"))
    if "self" in signature.parameters:
        positional.insert(0, "self")
    bound = signature.bind(*positional, **{keyword: keyword for keyword in keywords})
    assert list(bound.arguments.items())[: len(positional)] == [(argument, argument) for argument in positional]
