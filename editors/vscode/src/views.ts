/** Shows compiler views and reports as read-only documents beside the source, and keeps them fresh. */
import { readFile } from "node:fs/promises";
import * as path from "node:path";
import * as vscode from "vscode";
import { DefinitionRequest, DocumentLinkRequest, type Location } from "vscode-languageclient/node";
import { showError } from "./errors";
import { viewNotification, type View } from "./protocol";
import type { Server } from "./server";

/** A view is a file of the server's. Under this scheme it is read-only, and no language server takes it for source. */
const SCHEME = "jlive-view";

/** These languages claim no file type, so that they never compete with another extension. */
const LANGUAGES: Record<string, string> = { ".jlir": "jlive-ir", ".ll": "jlive-llvm", ".s": "jlive-asm" };

/** The type of the flame graph's web view, which shares the column of the views. */
export const FLAME_GRAPH_TYPE = "jlive.flameGraph";

/** Settles when the view that came last is on the screen. */
let showing: Promise<void> = Promise.resolve();

/** The column for a tab that belongs with the last view. Waiting for it lets that tab end up in front. */
export async function columnOfViews(): Promise<vscode.ViewColumn> {
  await showing;
  return sideColumn();
}

export function showViews(server: Server): vscode.Disposable {
  const changed = new vscode.EventEmitter<vscode.Uri>();

  async function receive(view: View): Promise<void> {
    const uri = vscode.Uri.parse(view.uri).with({ scheme: SCHEME });
    changed.fire(uri);
    if (view.refresh) return;
    await vscode.window.showTextDocument(uri, { viewColumn: sideColumn(), preserveFocus: true, preview: true });
  }

  server.onNotification(viewNotification, (view) => {
    showing = receive(view).catch(showError);
  });
  return vscode.Disposable.from(
    changed,
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      onDidChange: changed.event,
      provideTextDocumentContent: (uri) =>
        readFile(uri.fsPath, "utf8").catch(() => "This view is from an earlier session. Run its command again."),
    }),
    vscode.workspace.onDidOpenTextDocument((document) => {
      const language = document.uri.scheme === SCHEME && LANGUAGES[path.extname(document.uri.path)];
      if (language && language !== document.languageId)
        void vscode.languages.setTextDocumentLanguage(document, language);
    }),
    vscode.languages.registerDefinitionProvider(
      { scheme: SCHEME },
      {
        async provideDefinition(document, { line, character }, token) {
          const client = await server.connect();
          const params = { textDocument: serverDocument(document), position: { line, character } };
          const answer = (await client.sendRequest(DefinitionRequest.type, params, token)) as
            Location | Location[] | null;
          return [answer ?? []].flat().map((location) => {
            const { uri, range } = client.protocol2CodeConverter.asLocation(location);
            // A call leads to its callee's view, which lies beside this one.
            const isView = path.dirname(uri.fsPath) === path.dirname(document.uri.fsPath);
            return new vscode.Location(isView ? uri.with({ scheme: SCHEME }) : uri, range);
          });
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

/** The column that shows a view or the flame graph already, or else the one beside the source. */
function sideColumn(): vscode.ViewColumn {
  const shown = vscode.window.visibleTextEditors.find(({ document }) => document.uri.scheme === SCHEME);
  const withGraph = vscode.window.tabGroups.all.find(
    // VS Code puts a prefix before the type.
    ({ activeTab }) =>
      activeTab?.input instanceof vscode.TabInputWebview && activeTab.input.viewType.endsWith(FLAME_GRAPH_TYPE),
  );
  return shown?.viewColumn ?? withGraph?.viewColumn ?? vscode.ViewColumn.Beside;
}

function serverDocument(document: vscode.TextDocument): { uri: string } {
  return { uri: document.uri.with({ scheme: "file" }).toString() };
}
