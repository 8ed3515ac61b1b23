const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const settings = workspace.getConfiguration("relsym");
  client = new LanguageClient(
    "relsym",
    "relsym",
    { command: settings.get("command"), args: ["lsp"] },
    {
      documentSelector: [{ language: "relsym" }, { language: "relsym-evidence" }],
      initializationOptions: { evidence: settings.get("evidence") },
      synchronize: {
        configurationSection: "relsym",
        fileEvents: workspace.createFileSystemWatcher("**/*.{rel,db,csv,tsv,xlsx,xls,ods}"),
      },
    },
  );
  return client.start();
};

exports.deactivate = () => client?.stop();
