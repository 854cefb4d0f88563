const assert = require("node:assert/strict");
const Module = require("node:module");
const { test } = require("node:test");
const manifest = require("../package.json");

const settled = () => new Promise(setImmediate);

// Activates the extension against a mock of VS Code, and records what it does.
async function activated({ file = "/w/a.afs", scheme = "file", languageId = "afscript", saves = true, ...given } = {}) {
  const seen = { log: [], errors: [], commands: {}, setting: "afscript", trusted: true, ...given };
  const save = async () => (await settled(), seen.log.push("save"), saves);
  const document = { languageId, uri: { scheme, fsPath: file }, isDirty: true, save };
  const vscode = {
    commands: { registerCommand: (name, action) => (seen.commands[name] = action) },
    window: { activeTextEditor: { document }, showErrorMessage: (text) => seen.errors.push(text) },
    workspace: {
      get isTrusted() { return seen.trusted; },
      getConfiguration: (section) => ({ get: (key) => ({ "afscript.path": seen.setting })[`${section}.${key}`] }),
      getWorkspaceFolder: () => undefined,
      openTextDocument: async (uri) => ({ ...document, uri }),
      onDidGrantWorkspaceTrust: (action) => (seen.onTrust = action),
      onDidChangeConfiguration: (action) => (seen.onSetting = action),
    },
    tasks: { executeTask: async (task) => seen.log.push(task.execution) },
    TaskScope: { Workspace: 2 },
    Task: function (definition, scope, name, source, execution) { return { execution }; },
    ProcessExecution: function (command, args, options) { return [command, ...args, options.cwd]; },
  };
  function LanguageClient(id, name, { command, args, options }) {
    this.start = async () => {
      if (command === "absent") throw new Error("ENOENT");
      seen.log.push([command, ...args, options.cwd]);
    };
    this.stop = async () => seen.log.push("stop");
  }
  const mocks = { vscode, "vscode-languageclient/node": { LanguageClient } };
  const load = Module._load;
  Module._load = (name, ...rest) => mocks[name] ?? load(name, ...rest);
  delete require.cache[require.resolve("..")];
  seen.extension = require("..");
  Module._load = load;
  seen.extension.activate({ subscriptions: [], extensionPath: "/ext" });
  await settled();
  return { seen, run: seen.commands[manifest.contributes.commands[0].command] };
}

test("the server starts, follows the setting and stops", async () => {
  const { seen } = await activated();
  seen.setting = '"/my tools/afscript"';
  await seen.onSetting({ affectsConfiguration: (name) => name === "afscript.path" });
  await seen.extension.deactivate();
  assert.deepEqual(seen.log, [["afscript", "lsp", "/ext"], "stop", ["/my tools/afscript", "lsp", "/ext"], "stop"]);
});

test("a server that cannot start gives a plain message", async () => {
  const { seen } = await activated({ setting: "absent" });
  assert.match(seen.errors.join(), /Could not start "absent lsp".*afscript\.path/);
});

test("a folder cannot set the program, and the server waits for trust", async () => {
  assert.equal(manifest.contributes.configuration.properties["afscript.path"].scope, "machine");
  const { seen } = await activated({ trusted: false });
  assert.deepEqual(seen.log, []);
  seen.trusted = true;
  await seen.onTrust();
  assert.deepEqual(seen.log, [["afscript", "lsp", "/ext"]]);
});

test("a script is saved, then run with its name as one argument", async () => {
  const { seen, run } = await activated({ file: "/w/R&D; it's $5.afs" });
  await run();
  assert.deepEqual(seen.log.slice(1), ["save", ["afscript", "run", "/w/R&D; it's $5.afs", "/w"]]);
});

test("the button runs its own editor's script", async () => {
  const { seen, run } = await activated();
  await run({ scheme: "file", fsPath: "/v/b.afs" });
  assert.deepEqual(seen.log.at(-1), ["afscript", "run", "/v/b.afs", "/v"]);
});

for (const [given, message] of [
  [{ languageId: "r" }, /Open an \.afs/],
  [{ scheme: "untitled" }, /Save the script/],
  [{ saves: false }, /could not be saved/],
  [{ trusted: false }, /Trust this folder/],
  [{ file: "/w/${x}.afs" }, /Rename it/],
]) {
  test(`nothing runs with ${JSON.stringify(given)}`, async () => {
    const { seen, run } = await activated(given);
    await run();
    assert.match(seen.errors.join(), message);
    assert.ok(!seen.log.flat().includes("run"));
  });
}
