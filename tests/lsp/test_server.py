"""The server as an editor meets it: a process on standard input and output."""

import random
import sys

import pytest
import pytest_lsp
from lsprotocol import types
from pytest_lsp import ClientServerConfig, LanguageClient

from tests.support import FIXTURES

SPEC = """\
beams "😀 São", paris, 7
demand [1 Mbps, 420 Mbps, 3 Mbps]
adjacency { "😀 São" -- paris }
payload {  n_max = 9 }
"""


class Editor:
    def __init__(self, client, uri):
        self.client, self.version, self.document = client, 0, types.TextDocumentIdentifier(uri)

    async def type(self, text):
        """Sets the text, and gives the diagnostics that the server then publishes."""
        uri = self.document.uri
        self.version += 1
        if self.version == 1:
            self.client.text_document_did_open(
                types.DidOpenTextDocumentParams(types.TextDocumentItem(uri, "bhl", 1, text))
            )
        else:
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(
                types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(self.version, uri), [change])
            )
        await self.client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        return self.client.diagnostics[uri]

    async def complete(self, line, character):
        found = await self.client.text_document_completion_async(
            types.CompletionParams(self.document, types.Position(line, character))
        )
        return [item.label for item in found.items]

    async def hover(self, line, character):
        found = await self.client.text_document_hover_async(
            types.HoverParams(self.document, types.Position(line, character))
        )
        return found and found.contents.value

    async def definition(self, line, character):
        return await self.client.text_document_definition_async(
            types.DefinitionParams(self.document, types.Position(line, character))
        )

    async def format(self):
        return await self.client.text_document_formatting_async(
            types.DocumentFormattingParams(self.document, types.FormattingOptions(2, True))
        )


@pytest_lsp.fixture(config=ClientServerConfig(server_command=[sys.executable, "-m", "bhl", "lsp"]))
async def client(lsp_client: LanguageClient):
    await lsp_client.initialize_session(types.InitializeParams(types.ClientCapabilities()))
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    return Editor(client, (tmp_path / "my spec.bhl").as_uri())


def extent(found):
    return found.range.start.line, found.range.start.character, found.range.end.character


async def test_diagnostics_follow_the_text_in_utf16_columns(editor, tmp_path):
    [lint] = await editor.type(SPEC)
    assert (lint.code, lint.severity, extent(lint)) == ("idle-limit", types.DiagnosticSeverity.Warning, (3, 19, 20))
    [error] = await editor.type(SPEC.replace("-- paris", "-- pari").replace("\n", "\r\n"))
    assert (error.code, extent(error)) == ("unknown-beam", (2, 24, 28))
    assert 'did you mean "paris"?' in error.message
    (tmp_path / "d.csv").write_text("name,demand\n1,many\n")
    [in_table] = await editor.type('beams 1\ndemand from "d.csv"')
    assert (in_table.message.startswith("d.csv:2:"), extent(in_table)) == (True, (1, 13, 18))


async def test_completion(editor):
    await editor.type(SPEC)
    for typed, expected in {
        "cy": "cycle",
        "adjacency ": "overlap",
        "cycle { slots = 4, sw": "switching",
        "cycle {\n  slot = 1.5 ": "ms",
        "beam paris { rate = 1G": "Gbps",
        "payload { power = ": "shared",
        "adjacency { 7 -- pa": "paris",
        'cluster c { beams = [7, "': '"😀 São"',
        "demand { ": "7",
        "constellation ": "from",
        "constellation s { pl": "planes",
        "window { duration = 10 ": "min",
        "terminal { gso_angle = 18 ": "deg",
    }.items():
        await editor.type(SPEC + typed)
        lines = (SPEC + typed).split("\n")
        labels = await editor.complete(len(lines) - 1, len(lines[-1]))
        assert expected in labels, typed
        assert len(labels) <= 20


async def test_hover_definition_and_formatting(editor):
    await editor.type(SPEC)
    assert await editor.hover(2, 25) == 'beam "paris"\ndemand: 420 Mbps\nneighbours: 😀 São'
    assert await editor.hover(3, 12) == "The most beams that are lit at once."
    assert extent(await editor.definition(2, 25)) == (0, 16, 21)
    assert extent(await editor.definition(2, 14)) == (0, 6, 14)
    [edit] = await editor.format()
    assert edit.new_text == SPEC.replace("{  ", "{ ")


async def test_it_survives_any_half_typed_text(editor):
    text, rng = (FIXTURES / "version1" / "spec.bhl").read_text("utf-8"), random.Random(0)
    for _ in range(60):
        cut = rng.randrange(len(text))
        typed = text[:cut] + rng.choice(["", '"', "{", "😀", "\\"]) + text[cut + rng.choice([0, 5, 9999]) :]
        await editor.type(typed)
        for ask in (editor.complete, editor.hover, editor.definition):
            await ask(text.count("\n", 0, cut), cut - text.rfind("\n", 0, cut))
            await ask(999, 999)
        await editor.format()
    assert len(await editor.type(SPEC)) == 1


async def test_tables_are_found_under_a_uri_that_names_localhost(client, tmp_path):
    (tmp_path / "b.csv").write_text("name,demand\na,1\n")
    editor = Editor(client, (tmp_path / "m.bhl").as_uri().replace("file://", "file://localhost"))
    assert not await editor.type('beams from "b.csv"\n')
