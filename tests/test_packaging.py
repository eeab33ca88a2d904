import ast
import re
import sys
from configparser import ConfigParser
from importlib import metadata
from pathlib import Path

import pytest

import diffusion_markets

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="module")
def settings():
    parser = ConfigParser()
    parser.read(ROOT / "settings.ini", encoding="utf-8")
    return parser["DEFAULT"]


def canonical(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_packages():
    for path in (ROOT / "diffusion_markets").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                yield node.module.split(".")[0]


def test_versions_agree(settings):
    assert settings["version"] == diffusion_markets.__version__


def test_every_setting_is_read(settings):
    setup = (ROOT / "setup.py").read_text(encoding="utf-8")
    assert [key for key in settings if not re.search(f"[\"']{key.removesuffix('_requirements')}[\"']", setup)] == []


def test_the_library_imports_only_what_it_declares(settings):
    declared = {canonical(line) for line in f"{settings['requirements']} {settings['dask_requirements']}".split()}
    providers = metadata.packages_distributions() | {"distributed": ["dask"]}
    packages = set(imported_packages()) - set(sys.stdlib_module_names) - {"diffusion_markets"}
    assert "numpy" in packages and not {"nbdev", "fastcore"} & declared
    assert [name for name in packages if not declared & {canonical(p) for p in providers.get(name, [])}] == []


@pytest.mark.parametrize("name", diffusion_markets.__all__)
def test_public_names_load_and_are_documented(name):
    assert getattr(diffusion_markets, name).__doc__


def test_the_command_is_installed():
    (command,) = metadata.distribution("diffusion-markets").entry_points.select(group="console_scripts")
    assert command.name == "diffusion-markets" and callable(command.load())


def test_the_site_has_one_configuration():
    assert (ROOT / "nbs" / "_quarto.yml").resolve() == (ROOT / "_quarto.yml").resolve()
