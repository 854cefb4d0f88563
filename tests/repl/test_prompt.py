import json
import os
import re
import sys

import pytest
from helpers import COMMAND, DEMO, command, run, simulated
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from afscript.repl.completion import ScriptCompleter
from afscript.repl.highlight import GrammarLexer
from afscript.repl.place import is_complete
from afscript.repl.prompt import toolbar

if sys.platform != "win32":
    import pexpect
needs_terminal = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


def start(**environment):
    environment = {**os.environ, "TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1", "NO_COLOR": "", **environment}
    child = pexpect.spawn(
        sys.executable, COMMAND[1:], env=environment, encoding="utf-8", timeout=120, dimensions=(40, 120)
    )
    child.expect_exact("\x1b[?2004h")
    return child


def enter(child, keys, expected):
    child.send(keys + "\r")
    child.expect(expected)
    found = child.match
    child.expect_exact("\x1b[?2004h")  # the next prompt
    return found


@needs_terminal
def test_a_session_from_loading_to_its_history(tmp_path):
    simulated().rename(columns={"a": "anaemic_mother"}).to_csv(tmp_path / "survey.csv", index=False)
    child = start()
    enter(child, 'use "sur\t', "600 rows")
    enter(child, "\x1b[200~survey weight=w cluster=psu strata=stratum\ndefine y\x1b[201~", r"y: \d+ yes")
    enter(child, "keep if agee > 9", "did you mean `age`")
    enter(child, "exposure mother (anae\t ==\r1)", r"mother: \d+ yes")
    child.send("estimate af variance=bootstrap draws=20000\r")
    child.expect("replicates: ")
    child.sendintr()
    child.expect("interrupted")
    child.expect_exact("\x1b[?2004h")
    shown = enter(child, "estimate af adjust age", r"af1: [\s\S]*?mother +([\d.]+) +([\d.]+)–([\d.]+)").groups()
    enter(child, 'history "kept/session.afs"', "wrote")
    child.sendeof()
    child.expect(pexpect.EOF)
    assert child.wait() == 0
    assert "agee" not in (tmp_path / "kept/session.afs").read_text("utf-8")
    (result,) = json.loads(command("kept/session.afs", "--format", "json").stdout)["results"]
    assert tuple(f"{100 * result['rows'][0][field]:.1f}" for field in ("estimate", "lower", "upper")) == shown
    assert "keep if agee > 9" in (tmp_path / ".state/afscript/history").read_text("utf-8")


@needs_terminal
def test_ctrl_o_adds_a_line():
    child = start()
    child.send("display later * 2\x01let later = 617\x0f\r")
    child.expect("1,?234")
    child.close()


@needs_terminal
def test_no_color_is_plain():
    child = start(NO_COLOR="1")
    child.send("display 1 +* 2\r")
    child.expect("does not fit")
    assert not re.search(r"\x1b\[[\d;]*[1-9][\d;]*m", child.before)
    child.close()


def test_piped_input_is_plain_goes_on_and_reports_failure():
    done = command(input="display (1 +\n2)\ndisplay x\ndisplay 4")
    assert (done.stdout, done.returncode) == ("3\n4\n", 1) and "\x1b" not in done.stderr


RUNTIME = run(DEMO + "estimate af as main")


@pytest.mark.parametrize(
    ("text", "has", "lacks"),
    [
        ("es", "estimate", "exposure"),
        ("use demo; estimate ", "prevalence", "age"),
        ("estimate af ", "method=", "within"),
        ("estimate prevalence ", "by", "adjust"),
        ("estimate af method=", "levin", "age"),
        ("estimate af for ", "iron", "anemia"),
        ("estimate af of ", "anemia", "iron"),
        ("estimate af adjust i.re", "region", "age"),
        ("survey cluster=", "cluster", "log("),
        ("define x hb<110 by ", "altitude", "age"),
        ("keep if ", "hb_cutoff(", "estimate"),
        ("keep if haemog", "hb", "age"),
        ('keep if ses == "', 'middle"', "age"),
        ("display main.", "joint", "age"),
        ("export ", "main", "age"),
        ("import ", "who2011", "age"),
        ("help ", "variance", "ferritin"),
    ],
)
def test_completion_knows_the_place(text, has, lacks):
    found = [one.text for one in complete(text)]
    assert has in found and lacks not in found


def complete(text):
    return list(
        ScriptCompleter(lambda: RUNTIME).get_completions(Document(text), CompleteEvent(completion_requested=True))
    )


def test_columns_come_with_labels_and_comments_get_nothing():
    assert complete("summarize cr")[0].display_meta_text == "C-reactive protein (mg/L)"
    assert complete("use demo // es") == []


def test_when_enter_runs_the_text():
    assert all(map(is_complete, ["use demo", "a b c (", 'display "("', "use demo // ("]))
    assert not any(map(is_complete, ["display (1", "display 1 ///", "/* a", "## help"]))


def test_highlighting_follows_the_grammar():
    pieces = GrammarLexer().lex_document(Document('generate index = log(2) // "x"'))(0)
    styles = {text: style for style, text in pieces if text.strip()}
    assert [styles[text] for text in ("generate", "index", "log", ' // "x"')] == [
        "class:keyword",
        "",
        "class:function",
        "class:comment",
    ]


def test_the_toolbar():
    assert "demo | 4,538 rows | population 1,537 | weighted by weight" in toolbar(run(DEMO + "keep if stratum <= 8"))
