"""The manual's links, commands and examples hold, and it stays short."""

import argparse
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from drivermpc_ros import load_setup
from drivermpc_ros.cli.main import COMMANDS
from drivermpc_ros.config.files import read_car
from drivermpc_ros.config.parameter_file import read_parameter_file
from drivermpc_ros.config.plan import read_plan

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", PAGES[page], flags=re.DOTALL), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_it_is_short():
    assert sum(len(text.split()) for text in PAGES.values()) <= 20_000


def test_each_link_leads_somewhere_and_the_readme_lists_each_page():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", text):
            target = (page.parent / file).resolve() if file else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, file, anchor)
        assert page.name == "README.md" or f"(docs/{page.name}" in PAGES[ROOT / "README.md"]


def test_each_command_is_one_that_the_program_takes():
    lines = re.findall(r"(?:^|`)\./run (?!test|exec|ARGS)([^`#\n]+)", "\n".join(PAGES.values()), re.MULTILINE)
    calls = [words for line in lines if (words := shlex.split(line)) and "--help" not in words]
    assert len(calls) > 30
    for name, *arguments in calls:
        assert name in COMMANDS
        import_module(f"drivermpc_ros.cli.{name}").add_arguments(parser := argparse.ArgumentParser(name))
        parser.parse_args(arguments)


@pytest.mark.parametrize(
    ("page", "read"),
    [
        ("scenarios", load_setup),
        ("test-day", read_plan),
        ("connect-a-car", read_car),
        ("parameters", read_parameter_file),
    ],
)
def test_its_example_files_open(page, read, tmp_path):
    texts = re.findall(r"```yaml\n(.*?)```", PAGES[ROOT / "docs" / f"{page}.md"], re.DOTALL)
    examples = [text for text in texts if "dbc" not in yaml.safe_load(text)]
    assert examples
    for text in examples:
        (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
        read(str(tmp_path / "example.yaml"))
