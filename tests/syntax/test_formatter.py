import pytest
from helpers import ROOT

from afscript.cli import main
from afscript.plan.planner import plan
from afscript.syntax import sources
from afscript.syntax.formatter import format_source


def formatted(text):
    return format_source(sources.from_text(text, "a.afs"))


def test_the_canonical_layout():
    messy = """

  * old   comment
USE  demo ;survey weight = weight / 2   cluster=cluster;  # why


## Help.
FUNCTION f (x,y)=case(x>1,-x ,   // first
 y ^ 2
   )
gen  z=f(age,1)-1 if !missing (hb)&age in 6 .. 9 /* kept */
estimate af adjust a#b ///  more
i.c, level=90
export 'a.csv'"""
    assert (
        formatted(messy)
        == """* old   comment
use demo
survey weight=weight/2 cluster=cluster  # why

## Help.
function f(x, y) = case(x > 1, -x,  // first
    y^2
)
generate z = f(age, 1) - 1 if not missing(hb) and age in 6..9 /* kept */
estimate af adjust a#b ///  more
    i.c, level=90
export "a.csv"
"""
    )


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.afs")), ids=lambda path: path.name)
def test_the_plan_stays_and_a_second_pass_changes_nothing(path):
    once = formatted(text := path.read_text("utf-8"))
    assert formatted(once) == once
    assert plan(sources.from_text(once, "a")) == plan(sources.from_text(text, "b")) != plan(sources.from_text("", "c"))


def test_check_reports_and_fmt_rewrites(tmp_path):
    (tmp_path / "a.afs").write_text("let a=1")
    assert main(["fmt", "--check", "a.afs"]) == 1 and (tmp_path / "a.afs").read_text("utf-8") == "let a=1"
    assert main(["fmt", "a.afs"]) == main(["fmt", "a.afs", "--check"]) == 0
    assert (tmp_path / "a.afs").read_text("utf-8") == "let a = 1\n"
