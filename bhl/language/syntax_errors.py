"""A parser's failure, told in the words of the person who wrote the spec."""

import re

from lark import UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from bhl.model.diagnostics import Diagnostic, Source, listed, quoted, suggestion
from bhl.model.vocabulary import FORMS, STATEMENTS

STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|#[^\n]*')
_PIECE = re.compile(r'"(?:[^"\\\n]|\\.)*"|[\w.]+|-[->]|\S')
_PUNCTUATION = {"EQUAL": "=", "COMMA": ",", "SEMICOLON": ";", "LBRACE": "{", "LSQB": "[", "LPAR": "("}
_PUNCTUATION |= {"RBRACE": "}", "RSQB": "]", "RPAR": ")"}
_CLOSING = {"{": "}", "[": "]", "(": ")"}
_HINTS = {
    "“”„«»'‘’": 'a name goes between straight double quotes: "like this"',
    "–—−": 'adjacency is written with two plain hyphens, "--", and a minus with one',
    "%/": 'a comment starts with "#"',
    ":": 'a setting is written "key = value"',
}


def code_only(text: str) -> str:
    """The text with comments blanked and strings filled in. Every character keeps its place."""
    return STRING_OR_COMMENT.sub(
        lambda match: " " * len(match[0]) if match[0][0] == "#" else f'"{"s" * (len(match[0]) - 2)}"', text
    )


def open_brackets(code: str, begin: int, offset: int) -> list[int]:
    """The positions of the brackets that are open at `offset`, the innermost last."""
    stack = []
    for match in re.compile(r"[][{}()]").finditer(code, begin, offset):
        if match[0] in _CLOSING:
            stack.append(match.start())
        elif stack:
            stack.pop()
    return stack


def offset_of(error: UnexpectedInput, text: str) -> int:
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    return len(text) - 1 if at_end else error.pos_in_stream or 0


def explain(source: Source, error: UnexpectedInput, code: str, begin: int, offset: int, cut_short: bool) -> Diagnostic:
    """`begin` is where the statement starts; `cut_short` says that the next one starts on the bad line."""
    brackets = open_brackets(code, begin, offset)
    if brackets and (cut_short or not code[offset:].strip()):
        bracket = code[brackets[-1]]
        hint = f'add the "{_CLOSING[bracket]}" that ends it'
        return Diagnostic("syntax", f'this "{bracket}" is never closed', source.at(brackets[-1]), hint)

    piece = _PIECE.match(source.text, offset)
    found = piece[0] if piece else ""
    span = source.at(offset if piece else len(code[:offset].rstrip()), max(1, len(found)))
    if found == '"':
        return Diagnostic("syntax", "this quote is not closed on its line", span, 'add the closing "')
    hint = next((hint for marks, hint in _HINTS.items() if found and found in marks), "")
    if offset == begin:
        if not found[:1].isalpha():
            return Diagnostic("syntax", f"a statement cannot start with {quoted(found)}", span, hint)
        hint = suggestion(found, STATEMENTS) or f"the statements are {listed(list(STATEMENTS), most=20)}"
        return Diagnostic("unknown-statement", f"no statement is called {quoted(found)}", span, hint)

    before = code[begin:offset].rstrip()
    keyword = re.split(r"\W", before)[0]
    bracket = code[brackets[-1]] if brackets else ""
    in_pairs = keyword == "adjacency" and bracket == "{" and '"' not in code[begin : brackets[0]]
    expected = _describe(_acceptable(error), before, bracket, in_pairs)
    if not found:
        shown = "the end of the line"
    elif found.startswith('"'):
        shown = found
    else:
        shown = quoted(found)
    hint = hint or _hint(found, before, keyword, code[offset - 1], in_pairs)
    return Diagnostic("syntax", f"expected {expected}, but found {shown}", span, hint)


def _acceptable(error: UnexpectedInput) -> set[str]:
    assert isinstance(error, UnexpectedToken | UnexpectedCharacters)
    return set(error.interactive_parser.accepts())


def _describe(accepted: set[str], before: str, bracket: str, in_pairs: bool) -> str:
    words = [f'"{form}"' for form in ("from", "hex", "h3", "overlap", "within") if form.upper() in accepted]
    if "WORD" in accepted:
        if before.endswith("=") or bracket == "[":
            words.append("a value")
        elif bracket and not in_pairs:
            words.append("a key")
        else:
            words.append("a name")
    elif "NUMBER" in accepted:
        words.append("a number")
    elif "STRING" in accepted:
        words.append("a name in double quotes")
    marks = [f'"{mark}"' for terminal, mark in _PUNCTUATION.items() if terminal in accepted]
    if in_pairs and not words and "COMMA" not in accepted:
        marks.append('"--"')
    if "_NL" in accepted and not words and bracket != "[":
        marks.append("the end of the line")
    return listed(words + marks, "or")


def _hint(found: str, before: str, keyword: str, previous: str, in_pairs: bool) -> str:
    if in_pairs:
        return 'write "1 -- 2, 4, 5": one beam and its neighbours a line, or ";" between them'
    if before == keyword and (form := suggestion(found, FORMS.get(keyword, ()))):
        return form
    words = before.split()
    if len(words) == 2 and (form := suggestion(words[1], FORMS.get(keyword, ()))):
        return f"in place of {quoted(words[1])}, {form}"
    if found == "=" and re.search(r"\d\s+\w+$", before):
        return "a comma or a line break separates settings"
    if keyword == "beams" and previous.isdigit() and found.startswith("-"):
        return 'a range is written "1..10"'
    if keyword in ("beam", "beams", "cluster", "mission") and "{" not in before and found[:1].isalnum():
        return "a name with spaces or punctuation, or one that starts with a digit, goes in double quotes"
    if re.search(r"\d,\d+\s*\w*$", before + found) and keyword != "beams" and "[" not in before:
        return "a number is written with a decimal point and no separators"
    return ""
