"""Every code block of the README and the docs runs."""

import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import qualtran_sossa_fq

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def run_shell(script, folder, **variables):
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A folder with the files that the docs name, so that a block cannot change the checkout."""
    for name in ("examples", "benchmarks", "docs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_blocks(page, workspace):
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    assert len(namespace) > 2


COMMANDS = {block for page in PAGES for block in blocks(page, "bash")}
INSTALLS = [block for block in blocks(PAGES[0], "bash") if "pip install" in block]


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(COMMANDS - set(INSTALLS)), ids=lambda s: s[:40])
def test_shell_blocks(script, workspace):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    assert run_shell(script, workspace, PATH=path).strip()


@pytest.mark.slow
def test_the_install_commands_in_a_new_environment(tmp_path):
    checkout = tmp_path / "checkout"
    shutil.copytree(ROOT, checkout, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    main_job, tests = INSTALLS
    # Compiling every dependency's bytecode would double the time.
    assert "Total Toffolis" in run_shell(main_job, checkout, PIP_COMPILE="false")
    # The suite is running already, so one file of it stands for the whole.
    assert " passed" in run_shell(
        tests, checkout, PIP_COMPILE="false", PYTEST_ADDOPTS="tests/test_report.py"
    )
    shutil.rmtree(checkout / "qualtran_sossa_fq")
    listing = run_shell("checkout/.venv/bin/sossa-fq benchmarks", tmp_path)
    assert "deuterium target" in listing


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_fences(page):
    text = page.read_text(encoding="utf-8")
    assert set(re.findall(r"^```(\w*)$", text, re.MULTILINE)[::2]) <= {"python", "bash", "text"}
    for target in re.findall(r"\]\((?!https?:)([^)#\s]+)[^)\s]*\)", text):
        assert (page.parent / target).exists(), target


def test_the_api_page_lists_what_exists():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    top, subpackages = page.split("## Subpackages")
    assert all(f"`{name}`" in top for name in qualtran_sossa_fq.__all__)
    rows = re.findall(r"^\| `([\w.]+)` \|([^|]*)\|", subpackages, re.MULTILINE)
    assert len(rows) > 15
    for module, names in rows:
        imported = import_module(f"qualtran_sossa_fq.{module}")
        assert all(hasattr(imported, name) for name in re.findall(r"`(\w+)`", names))
