// Starts `bhl lsp` when a spec is opened.
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = workspace.getConfiguration("bhl").get("command");
  client = new LanguageClient("bhl", "BHL", { command, args: ["lsp"] }, { documentSelector: [{ language: "bhl" }] });
  try {
    await client.start();
  } catch {
    window.showErrorMessage(`"${command} lsp" did not start. Install BHL with the extra lsp, or set bhl.command.`);
  }
};

exports.deactivate = () => (client?.isRunning() ? client.stop() : undefined);
