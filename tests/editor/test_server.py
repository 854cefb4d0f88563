"""`afscript lsp`, through a client that speaks the protocol over standard input and output."""

import json
import queue
import subprocess
import sys
import threading

import pandas as pd
import pytest

pytest.importorskip("pygls")


class Client:
    def __init__(self, root):
        command = [sys.executable, "-m", "afscript", "lsp", "--stdio"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.messages, self.root = queue.Queue(), root
        threading.Thread(target=self._listen, daemon=True).start()
        self.ask("initialize", processId=None, rootUri=root.as_uri(), capabilities={})

    def _listen(self):
        while header := self.process.stdout.readline():
            while self.process.stdout.readline().strip():
                pass
            self.messages.put(json.loads(self.process.stdout.read(int(header.split(b":")[1]))))

    def send(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def wait(self, fits):
        while not fits(message := self.messages.get(timeout=60)):
            pass
        return message

    def ask(self, method, **params):
        self.send(method, params or None, id=1)
        return self.wait(lambda message: "id" in message)["result"]

    def open(self, text, uri):
        """The script's diagnostics."""
        self.uri = uri if isinstance(uri, str) else (uri / "a é.afs").as_uri()
        script = {"uri": self.uri, "languageId": "afscript", "version": 0, "text": text}
        self.send("textDocument/didOpen", {"textDocument": script})
        return self.marks()

    def change(self, text):
        script = {"uri": self.uri, "version": 1}
        self.send("textDocument/didChange", {"textDocument": script, "contentChanges": [{"text": text}]})

    def marks(self):
        return self.wait(lambda message: message.get("params", {}).get("uri") == self.uri)["params"]["diagnostics"]

    def at(self, method, line, character):
        position = {"line": line, "character": character}
        return self.ask(f"textDocument/{method}", textDocument={"uri": self.uri}, position=position)

    def offers(self, line, character):
        return [item["label"] for item in self.at("completion", line, character)["items"]]


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    client = Client(tmp_path_factory.mktemp("root"))
    try:
        yield client
        client.ask("shutdown")
        client.send("exit", None)
        assert client.process.wait(30) == 0
    finally:
        client.process.kill()


def ends(found):
    return tuple(found["range"][end][part] for end in ("start", "end") for part in ("line", "character"))


def test_errors_come_and_go_with_typing(client, tmp_path):
    (found,) = client.open("use demo\nsummarize hbb", tmp_path)
    assert ends(found) == (1, 10, 1, 13) and "`hb`" in found["message"]
    client.change("use demo\nsummarize hb")
    assert client.marks() == []


@pytest.mark.parametrize(("letters", "units"), [("é", 1), ("😀", 2), ("e\u0301", 2), ("\u200b", 1)])
def test_positions_count_the_editors_units(client, tmp_path, letters, units):
    (found,) = client.open(f"\ufeffuse demo // \u2028\r\n/*{letters}*/ summarize ferrit\r\n", tmp_path)
    assert ends(found) == (1, 15 + units, 1, 21 + units)
    assert ends(client.at("completion", 1, 21 + units)["items"][0]["textEdit"]) == ends(found)


@pytest.mark.parametrize("rows", [2, 100_000])
def test_columns_and_labels_come_from_the_file_beside_the_script(client, tmp_path, rows):
    pd.DataFrame({"hv025": [1, 2] * rows, "x": 0.5}).to_stata(
        tmp_path / "d.dta", variable_labels={"hv025": "Residence"}, value_labels={"hv025": {1: "urban", 2: "rural"}}
    )
    client.open('use "d.dta"\ngenerate y =\ntabulate resid\nkeep if hv025 == "u"', tmp_path)
    assert client.offers(0, 6) == ["d.dta"]
    assert client.offers(2, 14) == ["hv025"]
    (item,) = client.at("completion", 3, 19)["items"]
    assert (item["textEdit"]["newText"], ends(item["textEdit"])) == ('urban"', (3, 18, 3, 20))
    assert client.at("hover", 3, 10)["contents"]["value"].startswith("hv025: Residence\n\n1 = urban")
    assert [path.name for path in tmp_path.iterdir()] == ["d.dta"]


def test_a_missing_file_is_one_error_and_a_changed_one_is_read_again(client, tmp_path):
    script = 'use "d.csv"\nsummarize b'
    assert [ends(found) for found in client.open(script, tmp_path)] == [(0, 4, 0, 11)]
    (tmp_path / "d.csv").write_text("a,c\n1,2\n")
    assert [ends(found) for found in client.open(script, tmp_path)] == [(1, 10, 1, 11)]
    (tmp_path / "d.csv").write_text("a,b\n1,22\n")
    assert client.open(script, tmp_path) == []


def test_only_the_start_of_a_large_text_file_is_read(client, tmp_path):
    (tmp_path / "d.csv").write_bytes(b"a,b\n" + b"1,2\n" * 500_000 + b"1,2,3,4\n1,2\n")
    assert [ends(found) for found in client.open('use "d.csv"\nsummarize b z', tmp_path)] == [(1, 12, 1, 13)]


def test_a_large_parquet_file_gives_its_names(client, tmp_path):
    pd.DataFrame({"a": range(300_000), "b": 1}).to_parquet(tmp_path / "d.parquet", compression=None)
    assert [ends(found) for found in client.open('use "d.parquet"\nsummarize b z', tmp_path)] == [(1, 12, 1, 13)]


def test_an_untitled_script_starts_at_the_workspace(client):
    (client.root / "r.csv").write_text("alpha,b\n1,2\n")
    client.open('use "r.csv"\nforeach v in (1, 2) {\n  summarize alp', "untitled:Untitled-1")
    assert client.offers(2, 15) == ["alpha"]


def test_hover_explains_statements_and_options_but_not_comments(client, tmp_path):
    client.open("use demo\nsurvey weight=weight // use", tmp_path)
    assert client.at("hover", 1, 2)["contents"]["value"].startswith("survey ")
    assert client.at("hover", 1, 9)["contents"]["value"].startswith("weight=")
    assert client.at("hover", 1, 16)["contents"]["value"].startswith("weight: ")
    assert client.at("hover", 1, 26) is None


def test_definitions(client, tmp_path):
    (tmp_path / "lib.afs").write_text("/*😀*/ function twice(x) = 2 * x\n", encoding="utf-8")
    lines = [
        'use demo; import "lib.afs"',
        "let cut = 110",
        "generate h = twice(hb)",
        "define low h < cut",
        "estimate prevalence of low as main",
        "display main.low",
        "import who2024",
    ]
    assert client.open("\n".join(lines), tmp_path) == []
    here = {(3, 16): (1, 4, 1, 7), (3, 11): (2, 9, 2, 10), (4, 24): (3, 7, 3, 10), (5, 9): (4, 30, 4, 34)}
    for cursor, place in here.items():
        found = client.at("definition", *cursor)
        assert (found["uri"], ends(found)) == (client.uri, place)
    found = client.at("definition", 2, 15)
    assert found["uri"].endswith("/lib.afs") and ends(found) == (0, 16, 0, 21)
    assert client.at("definition", 0, 19)["uri"].endswith("/lib.afs")
    assert client.at("definition", 6, 9)["uri"].endswith("stdlib/who2024.afs")


def test_an_error_in_an_import_is_shown_at_the_import(client, tmp_path):
    (tmp_path / "lib.afs").write_text("summarize nothing\n")
    (found,) = client.open('use demo\nimport "lib.afs"', tmp_path)
    assert ends(found) == (1, 0, 1, 16) and "lib.afs:1:11" in found["message"]


def test_formatting_keeps_line_ends_and_leaves_wrong_text(client, tmp_path):
    request = {"options": {"tabSize": 4, "insertSpaces": True}}
    client.open("USE demo\r\ngen x=1", tmp_path)
    (edit,) = client.ask("textDocument/formatting", textDocument={"uri": client.uri}, **request)
    assert (edit["newText"], ends(edit)) == ("use demo\r\ngenerate x = 1\r\n", (0, 0, 1, 7))
    client.change("gen x=")
    assert client.ask("textDocument/formatting", textDocument={"uri": client.uri}, **request) == []
    assert len(client.marks()) == 1


def test_half_typed_text_always_gets_an_answer(client, tmp_path):
    script = 'use demo\nforeach v in (1, 2) {\nkeep if (sex == "é😀" /* c */\n)\n}\ndisplay a["x"].`b`'
    client.open("", tmp_path)
    for end in range(len(script)):
        client.change(script[:end])
        for method in ("hover", "definition", "completion"):
            client.at(method, script[:end].count("\n"), 999)  # an error has no result, and fails here
    assert "estimate" in (client.change("est") or client.offers(0, 3))
