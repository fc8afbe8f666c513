import re
import tomllib
from pathlib import Path

import pytest

from config.settings import Settings
from controller import api
from tests.support.cli import run_in

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_manual_lists_every_setting_with_its_default():
    defaults = Settings().model_dump(exclude_none=True)
    del defaults["planning"]["table_mps"]
    assert tomllib.loads(block("running.md", "toml")) == defaults


def test_the_manuals_policy_plans_a_train(tmp_path):
    (tmp_path / "steady.py").write_text(block("running.md", "python"))
    plan = run_in(tmp_path, "plan --train singles --policy steady.py:Steady --json").json
    assert round(plan["cuts"][0]["group_mps"], 2) in (5.2, 4.8, 4.4)


def test_the_manual_names_the_whole_public_api():
    section = (ROOT / "docs" / "architecture.md").read_text().partition("## The Python API")[2]
    assert [name for name in api.__all__ if f"`{name}`" not in section] == []
