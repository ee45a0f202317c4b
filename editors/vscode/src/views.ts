/** Shows compiler views and reports as read-only documents beside the source, and keeps them fresh. */
import * as vscode from "vscode";
import { DefinitionRequest, DocumentLinkRequest } from "vscode-languageclient/node";
import { showError } from "./errors";
import { viewNotification, type View } from "./protocol";
import type { Server } from "./server";

const SCHEME = "jlive-view";

/** These languages have ids of their own, so that they never compete with another extension for a file type. */
const LANGUAGES: Record<string, string> = { "julia-ir": "jlive-ir", llvm: "jlive-llvm", asm: "jlive-asm" };

export function showViews(server: Server): vscode.Disposable {
  const texts = new Map<string, string>();
  const changed = new vscode.EventEmitter<vscode.Uri>();

  async function receive(view: View): Promise<void> {
    const uri = vscode.Uri.parse(view.uri).with({ scheme: SCHEME });
    if (view.refresh && !texts.has(uri.toString())) return;
    texts.set(uri.toString(), view.text);
    changed.fire(uri);
    if (view.refresh) return;
    const opened = await vscode.workspace.openTextDocument(uri);
    const document = await vscode.languages.setTextDocumentLanguage(opened, LANGUAGES[view.language] ?? view.language);
    await vscode.window.showTextDocument(document, { viewColumn: sideColumn(), preserveFocus: true, preview: true });
  }

  server.onNotification(viewNotification, (view) => void receive(view).catch(showError));
  return vscode.Disposable.from(
    changed,
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      onDidChange: changed.event,
      provideTextDocumentContent: (uri) =>
        texts.get(uri.toString()) ?? "This view is from an earlier session. Run its command again.",
    }),
    vscode.languages.registerDefinitionProvider(
      { scheme: SCHEME },
      {
        async provideDefinition(document, { line, character }, token) {
          const client = await server.connect();
          const params = { textDocument: serverDocument(document), position: { line, character } };
          return client.protocol2CodeConverter.asDefinitionResult(
            await client.sendRequest(DefinitionRequest.type, params, token),
          );
        },
      },
    ),
    vscode.languages.registerDocumentLinkProvider(
      { scheme: SCHEME },
      {
        async provideDocumentLinks(document, token) {
          const client = await server.connect();
          const params = { textDocument: serverDocument(document) };
          return client.protocol2CodeConverter.asDocumentLinks(
            await client.sendRequest(DocumentLinkRequest.type, params, token),
          );
        },
      },
    ),
  );
}

/** The column that shows a view already, or else the one beside the source. */
function sideColumn(): vscode.ViewColumn {
  const shown = vscode.window.visibleTextEditors.find(({ document }) => document.uri.scheme === SCHEME);
  return shown?.viewColumn ?? vscode.ViewColumn.Beside;
}

function serverDocument(document: vscode.TextDocument): { uri: string } {
  return { uri: document.uri.with({ scheme: "file" }).toString() };
}
