"""Build the package from the metadata in settings.ini."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

root = Path(__file__).parent
parser = ConfigParser()
parser.read(root / "settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]

setup(
    name=settings["lib_name"],
    version=settings["version"],
    description=settings["description"],
    long_description=(root / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author=settings["author"],
    license=settings["license"],
    keywords=settings["keywords"].split(),
    python_requires=f">={settings['min_python']}",
    packages=find_packages(include=["diffusion_markets*"]),
    package_data={"diffusion_markets": ["py.typed"], "diffusion_markets._forecast": ["weights.npz"]},
    install_requires=settings["requirements"].split(),
    extras_require={extra: settings[f"{extra}_requirements"].split() for extra in ("dask", "benchmarks", "dev", "ci")},
    entry_points={
        "console_scripts": settings["console_scripts"].split(),
        "nbdev": ["diffusion_markets=diffusion_markets._modidx:d"],
    },
)
