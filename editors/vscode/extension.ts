import { workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(): Promise<void> {
  const settings = workspace.getConfiguration("lgc");
  client = new LanguageClient(
    "lgc",
    { command: settings.get<string>("path", "lgc"), args: ["lsp"] },
    {
      documentSelector: [{ language: "lgc" }],
      initializationOptions: { include: settings.get<string[]>("include", []) },
    },
  );
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
