const assert = require("node:assert/strict");
const fs = require("node:fs");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const grammar = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => require("../syntaxes/afscript.tmLanguage.json"),
}).loadGrammar("source.afscript");

async function pieces(text, scope) {
  const found = [];
  let stack = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = (await grammar).tokenizeLine(line, stack);
    stack = ruleStack;
    for (const token of tokens) {
      if (token.scopes.at(-1).startsWith(scope)) found.push(line.slice(token.startIndex, token.endIndex));
    }
  }
  return found;
}

const CASES = {
  "keyword.control": [
    ["USE demo; gen index = table\n  tab test", ["USE", "gen", "tab"]],
    ["list age ///\n  index\ncount", ["list", "count"]],
    ["gen x = (1 +\nindex)\nstudy cohort", ["gen", "study"]],
    ["foreach x in 1..3 { test a; list pool }\ncount", ["foreach", "test", "list", "count"]],
    ["/* a */ list /* b\n*/ index", ["list"]],
    ["user list\nlisté\n* a; list", []],
    ['use "half\ncount', ["use", "count"]],
  ],
  comment: [
    ["* a\ncount // b\ncount # c\ncount;* d", ["* a", "// b", "# c", "* d"]],
    ["gen x = a ///\n * b", ["///"]],
    ["gen x = (a\n * b)", []],
    ["count /* a\nb */ if x", ["/*", " a", "b ", "*/"]],
    ['estimate af adjust a#b; use "a//b #c"', []],
  ],
  string: [
    ['use "C:\\data\\" sheet=\'a;b\'', ['"C:\\data\\"', "'a;b'"]],
    ["label x “Größe” 1=‘a’ 2=„b“", ["“Größe”", "‘a’", "„b“"]],
    ["list `mother's age` `father's age` // it's", []],
  ],
  "constant.numeric": [["keep if hv005 in 6..23 or x > 1.5e3 + .5", ["6", "23", "1.5e3", ".5"]]],
  "keyword.other": [["estimate af of a adjust format BY r.by; keep all; list all", ["of", "adjust", "BY", "all"]]],
  "support.type": [["estimate af for af; estimate afx", ["af"]]],
  "support.function": [["gen log = log(x) + mylog(x)", ["log"]]],
  "variable.parameter": [["estimate af level=90 if a == 1", ["level"]]],
};

for (const [scope, cases] of Object.entries(CASES)) {
  for (const [text, expected] of cases) {
    test(`${scope} in ${JSON.stringify(text)}`, async () => assert.deepEqual(await pieces(text, scope), expected));
  }
}
