// Starts `metodika lsp` for rule files.
const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("metodika").get("command"), args: ["lsp"] };
  client = new LanguageClient("metodika", "Metodika", server, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "metodika" })),
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.rules") },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
