import pytest
from helpers import error, last, run

from afscript.syntax import sources
from afscript.syntax.parser import parse


def tree(text):
    return parse(sources.from_text(text, "test.afs"))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("GEN x = 1; Keep IF x", "generate x = 1\nkeep if x"),
        ("gen x = a /// why\n * b", "gen x = a * b"),
        ("gen x = (a // why\n * b)", "gen x = (a * b)"),
        ("* one\n# two\ngen x = /* three\n */ 1 # four", "gen x = 1"),
        ("estimate af, adjust a, b, level=90", "estimate af adjust a b level=90"),
        ("keep if x in (1 2) & !y | z ≥ 1 & z ~= 2", "keep if inlist(x, 1, 2) and not y or z >= 1 and z != 2"),
        ("use “a b.csv”", "use 'a b.csv'"),
        ("define anemia = hb<110", "define anemia hb\xa0< 110"),
        ("keep if x in 1.5..3", "keep if inrange(x, 1.5, 3)"),
        ("gen `x` = .", "gen x = missing"),
    ],
)
def test_spellings_of_one_thing(one, other):
    assert tree(one) == tree(other)


def test_a_hash_after_a_space_is_a_comment_and_else_an_interaction():
    assert tree("estimate af adjust a #b") == tree("estimate af adjust a") != tree("estimate af adjust a#b")


def test_statement_keywords_and_words_that_start_reserved_are_names():
    data = {"index": [1], "exposure": [2], "weight": [3], "income": [4], "Hb (g/L)": [5], "format": [6]}
    assert last("display index + exposure + WEIGHT + income + `Hb (g/L)` + format", data).rows[0].estimate == 21


def test_a_backslash_is_itself():
    assert tree(r'use "C:\data\new.csv"')[0].files[0].value == r"C:\data\new.csv"


@pytest.mark.parametrize(
    ("script", "place", "words"),
    [
        ("use demo\nkeep if sex = 1", "2:13", "`==`"),
        ("use demo\ngen x = (age + 1\nestimate af", "2:9", "never closed"),
        ('use "a.csv', "1:5", "never closed"),
        ("use demo /* oops", "1:10", "never closed"),
        ("use demo\nkeep if 1 < age < 5", "2:17", "chained"),
        ("use data.csv", "1:9", "in quotes"),
        ("use demo\n\ndefnie a hb<1", "3:1", "did you mean `define`"),
        ("use demo; gen in = 1", "1:15", "reserved"),
        ("use demo; keep if age in (1 -2)", "1:26", "negative"),
        ("display 1 +", "1:12", "ends too early"),
    ],
)
def test_syntax_errors_name_place_and_remedy(script, place, words):
    message = error(script)
    assert f"test.afs:{place}\n" in message and words in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_scripts_as_notepad_and_word_save_them(tmp_path, encoding):
    (tmp_path / "a.afs").write_bytes("let é =\xa03 – 1\r\ndisplay “é is {é}” as x\r\n".encode(encoding))
    assert run('import "a.afs"').state.results["x"].rows[0].more["text"] == "é is 2"
