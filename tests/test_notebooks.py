import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(path for path in (ROOT / "nbs").rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
each_notebook = pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)


def run(notebook):
    """Run a notebook in a process of its own. Return None if it passes, else what it printed."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")  # other tests have the other cores
    result = subprocess.run(
        [shutil.which("nbdev-test", path=path), notebook],
        cwd=ROOT,
        env=threads | dict(os.environ, PATH=path),
        capture_output=True,
        text=True,
        timeout=900,
    )
    passed = result.returncode == 0 and "Success." in result.stdout  # it also exits with 0 if it finds no notebook
    return None if passed else result.stdout + result.stderr


def test_there_are_notebooks():
    assert NOTEBOOKS


@each_notebook
def test_runs_from_a_fresh_kernel(notebook):
    failure = run(notebook)
    assert failure is None, failure


def test_a_failing_notebook_is_noticed(tmp_path):
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "source": "1 / 0", "outputs": [], "execution_count": None}
    notebook = tmp_path / "failing.ipynb"
    notebook.write_text(json.dumps({"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}))
    assert "ZeroDivisionError" in run(notebook)


@each_notebook
def test_stored_outputs_are_fit_to_publish(notebook):
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            text = "".join(output.get("text") or output.get("data", {}).get("text/plain", ""))
            assert output["output_type"] != "error", output["evalue"]
            assert not re.search(r"\w+Warning: |%\|", text), text  # a Python warning or a progress bar
            assert not re.search(r"(?<![\w.])/(tmp|home|Users|root)/", text), text


@each_notebook
def test_the_title_cell_holds_no_other_text(notebook):
    """nbdev turns that cell into the page's heading, and drops whatever else is in it."""
    title = json.loads(notebook.read_text(encoding="utf-8"))["cells"][0]
    assert re.fullmatch(r"# .+\n\n> .+", "".join(title["source"]))
