import re
import shlex
from pathlib import Path

import pytest

from diffusion_markets import load_example
from diffusion_markets._cli import main

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_library_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"```python\n(.*?)```", README, re.S)
    exec(code, names := {})
    assert names["paths"].shape == (1000, 10, 20) and (names["stressed"]["XOM"] <= -0.05).all()


def test_the_commands_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (100 * (1 + load_example().iloc[-280:, :3]).cumprod()).to_csv("prices.csv")
    Path("holdings.csv").write_text("asset,weight\nAAPL,0.6\nBAC,0.4\n")
    commands = re.findall(r"^diffusion-markets (.*)", README, re.M)
    assert [main(shlex.split(command)) for command in commands] == [0, 0, 0]
    assert Path("scenarios.csv").exists() and Path("risk.html").exists()


@pytest.mark.parametrize("target", re.findall(r"\]\((?!http)([^)#]+)", README))
def test_links_lead_somewhere(target):
    assert (ROOT / target).exists()
