"""The manual's examples run, and it names everything that there is."""

import re
import shlex
import shutil
from importlib import import_module

import nbformat
import pytest
from nbclient import NotebookClient

import bhl
from bhl.formats.catalogue import WRITTEN
from bhl.model.vocabulary import KEYS
from tests.support import ROOT, SPECS

COMMANDS = ("compile", "lint", "validate", "compare", "simulate", "sweep", "link", "init", "fmt", "bench")
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(name):
    return (ROOT / "docs" / name).read_text("utf-8")


def run_commands(cli, transcript, status):
    for command, shown in re.findall(r"^\$ bhl (.*)\n((?:[^$].*\n)*)", transcript, re.MULTILINE):
        result = cli(*shlex.split(command))
        assert result.status == status, command
        assert all(line in result.out + result.err for line in shown.splitlines()), result


@pages
def test_the_examples_run(page, cli, write):
    shutil.copytree(SPECS, "specs")
    for kind, key, value, body in re.findall(
        r"^```(\w+)(?: (\w+)=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if key == "file":
            write(value, body)
        if kind == "bhl":
            assert bhl.loads(body).active
        elif kind == "python":
            exec(body, {})
        elif kind == "console":
            run_commands(cli, body, int(value or 0))


@pages
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_help_examples_run(cli, write):
    shutil.copytree(SPECS, "specs")
    write("forward.txt", "1 1 1 1\n")
    for arguments in ("init", "compile mission.bhl --method dp2 -o old.csv"):
        cli(*arguments.split())
    for command in COMMANDS:
        module = import_module(f"bhl.cli.{command}")
        for example in module.EXAMPLES.splitlines():
            assert cli(*shlex.split(example.replace("--time-limit 60", "--time-limit 1"))[1:]).status == 0, example


def test_every_code_is_documented():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bhl").rglob("*.py"))
    used = set(re.findall(r'\b(?:failure|Diagnostic|warning|note|error|fault|_lint)\(\s*"([a-z-]+)"', source))
    assert len(used) > 50
    assert not used - set(re.findall(r"`([a-z-]+)`", text_of("diagnostics.md")))


def test_every_key_format_flag_and_public_name_is_documented(cli):
    assert not {key for keys in KEYS.values() for key in keys} - set(
        re.findall(r"`(\w+)`", text_of("language.md") + text_of("tables.md") + text_of("maps.md"))
    )
    assert all(f"`{kind}`" in text_of("formats.md") for kind in WRITTEN)
    assert all(f"`{name}" in text_of("commands.md") for name in bhl.__all__)
    for command in COMMANDS:
        flags = set(re.findall(r"--[a-z][\w-]+", cli(command, "--help").out))
        assert not flags - set(re.findall(r"--[a-z][\w-]+", text_of("commands.md")))


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "docs"}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("Demand met" in data.get("text/html", "") for data in shown)
    assert any(re.search("oldest_first.* keep up", data.get("text/html", "")) for data in shown)
    assert any("image/png" in data for data in shown)


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\(docs/([\w.]+)\)", (ROOT / "README.md").read_text("utf-8")))
    assert {path.name for path in (ROOT / "docs").glob("*.*") if path.suffix != ".png"} <= listed
