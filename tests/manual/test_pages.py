"""Run the code of the README and the manual, page by page, as a reader would type it.

A comment on the line above a code block says what to do with it:

    <!-- file: NAME -->   save the block as NAME
    <!-- add to: NAME --> append the block to the file NAME
    <!-- run -->          run the shell block's `dolfinx-lattice` and `python` lines

Python blocks need no comment. A TOML block must be saved, and then used.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from dolfinx_lattice.cli.app import main
from support import ROOT, command, python

BLOCK = re.compile(
    r"^(?:<!-- (?P<mark>[^\n]*?) -->\n+)?"
    r"(?P<fence>`{3,})(?P<language>[^\n]*)\n(?P<text>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)


def actions(page):
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        mark, _, name = (block["mark"] or "").partition(": ")
        if mark in ("file", "add to", "run"):
            yield mark, name, block["text"]
        elif block["language"] in ("python", "toml"):
            yield block["language"], name, block["text"]
        elif block["language"] == "sh" and block["text"].startswith(("dolfinx-lattice", "mpirun")):
            yield "run", name, block["text"]


PAGES = [
    page.relative_to(ROOT).as_posix()
    for page in [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
    if any(actions(page))
]


def run_line(line):
    words = shlex.split(line, comments=True)
    ranks = 1
    if words[:2] == ["mpirun", "-n"]:
        ranks, words = int(words[2]), words[3:]
    match words:
        case []:
            pass
        case ["dolfinx-lattice", *arguments] if ranks == 1:
            assert main(arguments) == 0, line
        case ["dolfinx-lattice", *arguments]:
            command(*arguments, ranks=ranks)
        case ["python", *arguments]:
            python(*arguments, ranks=ranks)
        case _:
            pytest.fail(f"This test cannot run: {line}")


@pytest.mark.draws
@pytest.mark.parametrize("page", PAGES)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "demos", tmp_path / "demos")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    namespace = {"__name__": "__main__"}
    for number, (action, name, text) in enumerate(actions(ROOT / page)):
        if action in ("file", "add to"):
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            before = Path(name).read_text(encoding="utf-8") if action == "add to" else ""
            Path(name).write_text(before + text, encoding="utf-8")
        elif action == "run":
            for line in text.replace("\\\n", "").splitlines():
                run_line(line)
        else:
            # In a file, because tracebacks and Numba read the source.
            source = tmp_path / f"block_{number}.py"
            source.write_text(text, encoding="utf-8")
            exec(compile(text, source, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES)
def test_each_toml_block_is_used(page):
    blocks = list(actions(ROOT / page))
    for number, (action, name, text) in enumerate(blocks):
        assert action != "toml", text
        if name.endswith(".toml"):
            assert any(name in later for _, _, later in blocks[number + 1 :]), name


def test_the_tutorial_is_among_the_pages_that_run():
    assert "docs/tutorial.md" in PAGES
