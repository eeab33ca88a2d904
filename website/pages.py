"""Notebooks to HTML: nbdev prepares a copy of each, and smalldocs renders the copies from _quarto.yml."""

import ast
import base64
import io
import json
import re
import shutil
from contextlib import chdir
from pathlib import Path, PurePosixPath
from typing import Any

from fastcore.nbio import mk_cell, read_nb, write_nb
from nbdev import processors
from PIL import Image
from smalldocs.config import load
from smalldocs.site import Site

ROOT = Path(__file__).resolve().parent.parent


def _defined(cell: Any) -> list[str]:
    """The functions and classes that a cell exports."""
    if cell.cell_type != "code" or "hide" in cell.directives_ or not {"export", "exports"} & set(cell.directives_):
        return []
    return [node.name for node in cell.parsed_() or [] if isinstance(node, ast.FunctionDef | ast.ClassDef)]


class Entries(processors.Processor):  # type: ignore[misc]
    """Give visible definitions an anchor and hidden ones an API entry.

    nbdev's default adds an entry to both, which puts a second signature between each equation and its code.
    """

    def begin(self) -> None:
        cells, self.nb.symbols_ = [], []
        shown = re.findall(r"^show_doc\((\w+)[,)]", "\n".join(cell.source or "" for cell in self.nb.cells), re.M)
        for cell in self.nb.cells:
            names = [name for name in _defined(cell) if name not in shown]
            public = [name for name in names if not name.startswith("_")]
            if "exports" in cell.directives_ and names:
                anchors = "".join(f'<span class="definition" id="{name.lower()}"></span>' for name in names)
                cells += [mk_cell(f"```{{=html}}\n{anchors}\n```", "markdown"), cell]
            else:
                cells += [cell, *(mk_cell(f"show_doc({name})") for name in public)]
            self.nb.symbols_ += public
        self.nb.cells, self.nb.shown_ = cells, shown
        self.nb.has_docs_ = any("show_doc(" in (cell.source or "") for cell in cells)


def size_figures(cell: Any) -> None:
    """Show figures at 110 pixels to the inch, however finely they are stored, so that their text is of one size."""
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if "image/png" in data and "text/html" not in data:
            encoded = "".join(data["image/png"]).strip()
            image = Image.open(io.BytesIO(base64.b64decode(encoded)))
            width = round(110 * image.width / image.info.get("dpi", [110])[0])
            data["text/html"] = f'<img src="data:image/png;base64,{encoded}" width="{width}" alt="Figure">'


class Filter(processors.FilterDefaults):  # type: ignore[misc]
    def base_procs(self) -> list[Any]:
        unwanted = (processors.add_links, processors.mv_exports, processors.insert_warning)
        kept = [step for step in super().base_procs() if step not in unwanted]
        return [Entries if step is processors.add_show_docs else step for step in kept] + [size_figures]


def stage(notebooks: Path, folder: Path) -> None:
    """Write processed notebooks, their assets and an index of names to `folder`. The originals are only read."""
    shutil.copytree(notebooks, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.ipynb", ".*"))
    symbols: dict[str, str] = {}
    for path in sorted(notebooks.rglob("*.ipynb")):
        place = path.relative_to(notebooks)
        if any(part.startswith(".") for part in place.parts):  # Jupyter's checkpoints
            continue
        nb = read_nb(path)
        internal = any(re.match(r"#\| *default_exp _", cell.source) for cell in nb.cells)
        with chdir(path.parent):
            Filter()(nb)
        for name in nb.shown_ if internal else nb.symbols_ + nb.shown_:
            symbols.setdefault(name, f"/{place.as_posix()}#{name.lower()}")
        write_nb(nb, folder / place)
    (folder / "_symbols.json").write_text(json.dumps(symbols), encoding="utf-8")


class Course(Site):  # type: ignore[misc]
    def read(self, src: PurePosixPath) -> Any:
        """Name the page without its folder or number, and drop links to a repository with no address."""
        page = super().read(src)
        page.out = PurePosixPath(page.front.get("output-file", page.out))
        page.body = re.sub(r"^\[source\]\(/?blob/.*$", "", page.body, flags=re.M)
        return page

    def load_symbols(self) -> None:
        self.symbols = json.loads((self.root / "_symbols.json").read_text(encoding="utf-8"))


def render(folder: Path, site: Path) -> list[str]:
    """Render the staged notebooks to `site`, and return what went wrong. Links are left to the checker."""
    course = Course(load(folder), quiet=True)
    course.out = site
    course.build()
    faults = [warning for warning in course.warnings if not re.search("output-file|broken link", warning)]
    names = [str(page.out) for page in course.pages.values()]
    return faults + [f"{name}: two notebooks have this name" for name in sorted(set(names)) if names.count(name) > 1]
