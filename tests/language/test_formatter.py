import random
import re

import pytest

import bhl
from bhl.language.formatter import format_spec
from bhl.model.diagnostics import Source
from tests.support import SPECS


def formatted(text):
    return format_spec(Source("a.bhl", text))


def test_the_canonical_layout():
    text = "\n\nbeams   1 .. 3,x # four\n\n\n\ndemand[1,2,\n3,4Mbps,]\nadjacency{1--2,3;2--x}\n"
    text += "payload{\nn_max=2\npower=shared}\ncycle { # why\nslots=4}"
    assert formatted(text) == (
        "beams 1..3, x  # four\n\ndemand [1, 2, 3, 4 Mbps]\nadjacency {\n  1 -- 2, 3\n  2 -- x\n}\n"
        "payload { n_max = 2, power = shared }\ncycle {  # why\n  slots = 4\n}\n"
    )


def test_long_lists_are_wrapped():
    numbers = ", ".join(map(str, range(2, 200)))
    text = (
        f"beams 1, {numbers}\ndemand [1, {numbers}]\nadjacency {{ 1 -- {numbers} }}\ncluster c "
        f"{{ beams = [{numbers}] }}"
    )
    assert max(map(len, formatted(text).split("\n"))) <= 100
    assert bhl.loads(formatted(text)) == bhl.loads(text)


def commented_spec(seed):
    """A spec with comments and line breaks, at random, in every place that may have one."""
    rng, comments = random.Random(seed), []

    def comment():
        ending = rng.choice(["", " { [", ' "', " é😀"])
        comments.append(rng.choice(["#", "# ", "## "]) + f"c{len(comments)}{ending}")
        return rng.choice(["", " ", "\t"]) + comments[-1]

    def line_break():
        return "".join(
            (comment() if rng.random() < 0.5 else "") + "\n" + " " * rng.randrange(4) for _ in range(rng.randint(1, 3))
        )

    def gap():
        return line_break() if rng.random() < 0.2 else " " * rng.randrange(2)

    def joined(items, between):
        return "".join(
            (between() if at else "") + (item() if callable(item) else item) for at, item in enumerate(items)
        )

    def array(items):
        return "[" + gap() + joined(items, lambda: gap() + "," + gap()) + rng.choice(["", ","]) + gap() + "]"

    def block(items, mark=","):
        return "{" + gap() + joined(items, lambda: mark + gap() if rng.random() < 0.5 else line_break()) + gap() + "}"

    names = [rng.choice([f"{at}", f"beam_{at}", f'"# {at} \\" }}"']) for at in range(rng.choice([3, 40]))]
    statements = [
        lambda: "beams " + joined(names, lambda: "," + gap()) + ", cycle",
        lambda: "demand " + array([f"{at + 1}.5 Mbps" for at in range(len(names) + 1)]),
        lambda: (
            "adjacency "
            + block([lambda: "cycle --" + joined(names, lambda: "," + gap()), f"{names[1]}--{names[2]}"], ";")
        ),
        lambda: "cluster c " + block([lambda: "beams=" + array(names), "n_max = 2"]),
        lambda: f"beam {names[0]} " + block(["at = (1.5°N,2 W)", "radius=3km"]),
        lambda: "payload " + block([]),
        lambda: 'mission "a # b"',
    ]
    rng.shuffle(statements)
    return gap() + joined(statements, line_break) + gap(), comments


@pytest.mark.parametrize("seed", range(100))
def test_formatting_keeps_the_mission_and_the_comments_and_is_idempotent(seed):
    text, comments = commented_spec(seed)
    once = formatted(text)
    assert bhl.loads(once) == bhl.loads(text)
    assert re.findall(r"#[# ]*c\d.*", once) == comments
    assert formatted(once) == once


@pytest.mark.parametrize("path", sorted(SPECS.rglob("*.bhl")), ids=lambda path: path.stem)
def test_the_examples_are_formatted(path):
    assert formatted(path.read_text("utf-8")) == path.read_text("utf-8")


def test_several_blocks_of_options_add_up_and_keep_their_meaning(cli, write):
    write("d.csv", "zone;demand\na;1,500\n")
    spec = write("m.bhl", 'beams from "d.csv" {decimal=comma}   {name="zone"}\n')
    assert cli("fmt", spec).status == cli("fmt", "--check", spec).status == 0
    assert bhl.load(spec).beams[0].demand == 1.5
