"""Every example in the manual runs as written, on a copy of the demo."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import hisdb
from tests.surface.public import commands

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    for language, code in re.findall(r"^```(sh|sql|python)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL):
        if language != "sh":
            yield language, code
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("hisdb "):
                yield "sh", line


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run(page, demo_run, fixtures, hisdb_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo_run.folder, tmp_path / "work"))
    shutil.copytree(fixtures, "fixtures")
    if page.name == "README.md":  # it starts a database of its own
        monkeypatch.delenv("HISDB_DB")
    else:
        monkeypatch.setenv("HISDB_DB", "demo.hisdb")
    names = {}
    for language, code in examples(page):
        if language == "sh":
            hisdb_cli.ok(*shlex.split(code, comments=True)[1:])
        elif language == "python":
            exec(code, names)
        else:
            with hisdb.open() as db:
                found = db.sql(code).fetchall()
            assert found or page.name != "cookbook.md", code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_manual_mentions_every_command():
    manual = "".join(text_of(page) for page in PAGES if not page.stem.endswith("-reference"))
    assert [name for name in commands() if not re.search(rf"(hisdb |`){name}\b", manual)] == []
