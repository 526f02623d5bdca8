"""Messages name Python's arguments, and each front end spells them in its own way."""

import ast
import re
from pathlib import Path

import pytest

import lagebild
from lagebild.core.runtime.errors import Message, as_flag, respell
from lagebild.present.texts import CATALOG, Texts

SOURCE = Path(lagebild.__file__).parent
FLAG = re.compile(r"(?<![\w(-])--(?!xla_)[a-z]")
COMMAND = re.compile(r"`lagebild [^`]*`")
ABOUT_STARTING_THE_SERVER = {"problem.read_only", "problem.host", "page.demo_chosen"}


def strings(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
    return [value for value in constants if isinstance(value, str)]


def test_no_layer_below_the_command_line_names_a_flag():
    below = [path for path in SOURCE.rglob("*.py") if path.parent != SOURCE / "cli"]
    texts = [s for path in below if "--" in path.read_text("utf-8") for s in strings(path)]
    texts += [f"{m.en} {m.de}" for k, m in CATALOG.items() if k not in ABOUT_STARTING_THE_SERVER]
    assert any(FLAG.search(text) for text in texts)  # in whole commands
    assert [text for text in texts if FLAG.search(COMMAND.sub("", text))] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("python", "command_line", "page"),
    [
        ("Leave out `by=`.", "Leave out --by.", "Leave out 'by'."),
        ('`method="ratio"`', "--method ratio", "'method=ratio'"),
        ("`start=` or `by_day=True`", "--from or --by-day", "'start' or 'by_day'"),
        ('`columns={"cases": "Zahl"}`', "--column cases=Zahl", "'columns=cases=Zahl'"),
        ("`si_mean` is 0.", "si-mean is 0.", "si_mean is 0."),
        ("Try `demo=True`.", "Try --demo.", "Try --demo."),
        ("See `import`.", "See `import`.", "See `import`."),
    ],
)
def test_each_front_end_has_its_spelling(python, command_line, page):
    assert respell(python, as_flag) == command_line
    assert Texts("en").say(Message(python, python)) == page


def test_python_and_the_command_line_are_each_told_their_own_option(cli, counts):
    file = counts([20] * 30)
    with pytest.raises(lagebild.InputError, match="Leave out `by=`"):
        lagebild.load(file).series(by="age")
    assert "Leave out --by." in cli("series", file, "--by", "age").stderr


def test_stored_notes_are_respelled_too(cli, counts):
    assert "add --cumulative," in cli("import", counts(list(range(10, 400, 10)))).stderr
    assert "add `cumulative=True`," in lagebild.status()["notes"][0]
    assert "add --cumulative," in cli("status").stdout
    assert "add --cumulative," in cli("status", "--out", "-").stdout
