/** VS Code activates the extension for any Markdown file. It must start and show nothing until there is Julia. */
import * as vscode from "vscode";
import { isProse } from "./notebooks";
import { isJuliaDocument, type Server } from "./server";

/** Call `begin` once: when a document has Julia, or when a command has started a session. */
export function onFirstUse(server: Server, begin: () => void): vscode.Disposable {
  function beginNow(): void {
    listeners.dispose();
    begin();
  }

  function consider(document: vscode.TextDocument): void {
    if (isJuliaDocument(document)) beginNow();
  }

  const listeners = vscode.Disposable.from(
    vscode.workspace.onDidOpenTextDocument(consider),
    vscode.workspace.onDidChangeTextDocument(({ document }) => {
      consider(document);
    }),
    server.onDidChangeStatus(beginNow),
  );
  // If no prose is open, a command has activated the extension.
  const open = vscode.workspace.textDocuments;
  if (open.some(isJuliaDocument) || !open.some(isProse)) beginNow();
  return listeners;
}
