// Starts afscript's language server, and runs scripts. All that is known of the language stays in afscript.
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let starting = Promise.resolve();

function program() {
  // Windows' "Copy as path" adds quotes.
  const setting = vscode.workspace.getConfiguration("afscript").get("path") || "";
  return setting.trim().replace(/^"(.*)"$/, "$1") || "afscript";
}

async function stopServer() {
  const old = client;
  client = undefined;
  await old?.stop().catch(() => {}); // one that has died refuses to stop
}

async function startServer(context) {
  await stopServer();
  if (!vscode.workspace.isTrusted) return;
  // Not in the open folder: Windows would prefer an afscript.exe that lies there.
  const server = { command: program(), args: ["lsp"], options: { cwd: context.extensionPath } };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "afscript" }));
  const next = new LanguageClient("afscript", "afscript", server, { documentSelector });
  try {
    await next.start();
    client = next;
  } catch {
    vscode.window.showErrorMessage(
      `Could not start "${server.command} lsp", so scripts are not checked as you type. ` +
        'Install afscript with its "editor" extra, and put its full path in the setting afscript.path.',
    );
  }
}

function refuse(message) {
  vscode.window.showErrorMessage(message);
}

// The editor's button passes its file; the command palette passes nothing.
async function run(uri) {
  const document = uri ? await vscode.workspace.openTextDocument(uri) : vscode.window.activeTextEditor?.document;
  if (document?.languageId !== "afscript") return refuse("Open an .afs script to run it.");
  if (!vscode.workspace.isTrusted) return refuse("Trust this folder to run its scripts.");
  if (document.uri.scheme !== "file") return refuse("Save the script as an .afs file, then run it.");
  const file = document.uri.fsPath;
  // VS Code expands ${...} in a task's arguments, and has no escape for it.
  if (file.includes("${")) return refuse('VS Code cannot run a script with "${" in its path. Rename it.');
  if (document.isDirty && !(await document.save())) return refuse("The script could not be saved, so it was not run.");
  const execution = new vscode.ProcessExecution(program(), ["run", file], { cwd: path.dirname(file) });
  const scope = vscode.workspace.getWorkspaceFolder(document.uri) ?? vscode.TaskScope.Workspace;
  const task = new vscode.Task({ type: "afscript", file }, scope, path.basename(file), "afscript", execution, []);
  task.presentationOptions = { clear: true };
  await vscode.tasks.executeTask(task);
}

function activate(context) {
  const restart = () => (starting = starting.then(() => startServer(context)));
  context.subscriptions.push(
    vscode.commands.registerCommand("afscript.run", run),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("afscript.path") && restart()),
  );
  restart(); // not awaited, so that a slow server does not hold up the command
}

module.exports = { activate, deactivate: () => starting.then(stopServer) };
