"""Each page's examples, run in order in an empty folder as a reader would run them.

A comment `<!-- needs ... -->` above an example says why it cannot run here; it is then only parsed.
"""

import os
import re
import shlex
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest
import typer

from beatwarp_host.cli import app
from streams import micropython

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"(?:<!-- needs (.+?) -->\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
ENVIRONMENT = os.environ | {
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    "BROWSER": "true",
}


class Example(NamedTuple):
    needs: str
    language: str
    code: str


def examples(page):
    return list(map(Example._make, FENCE.findall(page.read_text(encoding="utf-8"))))


def runnable(page):
    return [x for x in examples(page) if x.language in ("sh", "python") and not x.needs]


def run(command, folder):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}{done.stderr}"


def start_server(line, folder, stack):
    words = shlex.split(line, comments=True)
    server = subprocess.Popen(words, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
    stack.enter_context(server)
    stack.callback(server.terminate)
    assert any("127.0.0.1" in said for said in server.stdout), line


def run_python(code, folder):
    if name := re.match(r"# (\w+\.py)\n", code):
        (folder / name[1]).write_text(code)
    elif re.search(r"^from beatwarp[ .]", code, re.MULTILINE):
        micropython("-c", code, folder=folder)
    else:
        run([sys.executable, "-c", code], folder)


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path):
    with ExitStack() as stack:
        for _, language, code in runnable(page):
            if language == "python":
                run_python(code, tmp_path)
            elif "until Ctrl-C" in code:
                start_server(code, tmp_path, stack)
            else:  # Setting up is for .ci/run.
                run(["bash", "-ec", re.sub(r"(?m)^(make|pip) .*", "", code)], tmp_path)


def test_ci_runs_the_readmes_make_commands():
    commands = re.findall(r"^make \w+", (ROOT / "README.md").read_text("utf-8"), re.MULTILINE)
    assert commands
    assert set(commands) <= set((ROOT / ".ci" / "run").read_text().splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_other_examples_parse_and_the_links_lead_somewhere(page):
    commands = typer.main.get_command(app).commands
    for _, language, code in (x for x in examples(page) if x not in runnable(page)):
        if language == "python":
            compile(code, page.name, "exec")
        elif language == "toml":
            tomllib.loads(code)
        for line in re.findall(r"^beatwarp (.*)", code, re.MULTILINE):
            verb, *words = shlex.split(line, comments=True)
            commands[verb].make_context(verb, words)
        for script in re.findall(r"^python (tools/\S+)", code, re.MULTILINE):
            assert (ROOT / script).is_file()
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in titles], name
