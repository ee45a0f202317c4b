/** VS Code activates the extension in any window. It must start and show nothing until there is Julia. */
import * as vscode from "vscode";
import { isJuliaDocument, type Server } from "./server";

const WAS_USED = "wasUsed";

/**
 * Call `begin` once: when a document has Julia, or when a command has started a session. In a workspace where that has
 * happened before it is called at once, since a session may be waiting for the window to return.
 */
export function onFirstUse(server: Server, workspaceState: vscode.Memento, begin: () => void): vscode.Disposable {
  function beginNow(): void {
    listeners.dispose();
    void workspaceState.update(WAS_USED, true);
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
  if (workspaceState.get<boolean>(WAS_USED) || vscode.workspace.textDocuments.some(isJuliaDocument)) beginNow();
  return listeners;
}
