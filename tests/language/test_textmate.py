import json
import re

from bhl.model.quantities import UNITS
from bhl.model.vocabulary import FORMS, KEYS, STATEMENTS
from tests.support import ROOT

RULES = json.loads((ROOT / "editors" / "vscode" / "bhl.tmLanguage.json").read_text("utf-8"))["repository"]
FORM_WORDS = {form for forms in FORMS.values() for form in forms}


def words(rule):
    """The alternatives in the rule's longest group."""
    return set(max(re.findall(r"\(([\w/|]+)\)", RULES[rule]["match"]), key=len).split("|"))


def test_the_editor_grammar_has_the_words_of_the_language():
    assert words("statement") == set(STATEMENTS)
    assert words("form") == FORM_WORDS
    assert all(re.match(RULES["key"]["match"], f"{key} = 1")[0] == key for keys in KEYS.values() for key in keys)
    assert words("choice") == {choice for keys in KEYS.values() for key in keys.values() for choice in key.choices}
    assert words("unit") == {unit for units in UNITS.values() for unit in units} | set("NSEW")


def test_the_parser_has_the_keywords_of_the_vocabulary():
    grammar = (ROOT / "grammar" / "bhl.lark").read_text("utf-8")
    assert set(re.findall(r"^[A-Z3]+\.2: /([a-z3]+)\(", grammar, re.MULTILINE)) == set(STATEMENTS) | FORM_WORDS
