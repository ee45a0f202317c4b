/** Shows the latest profile as a flame graph, in a tab beside that of its report. */
import * as vscode from "vscode";
import type { Bar, FlameGraph, PageMessage } from "../flame/messages";
import { showError } from "./errors";
import { flamePage } from "./flamePage";
import { flameGraphNotification } from "./protocol";
import { isJuliaDocument, type Server } from "./server";
import { columnOfViews, FLAME_GRAPH_TYPE } from "./views";

export class FlameGraphs implements vscode.Disposable {
  private readonly folder: vscode.Uri;
  private graph: FlameGraph | undefined;
  private panel: vscode.WebviewPanel | undefined;

  constructor(server: Server, extension: vscode.Uri) {
    this.folder = vscode.Uri.joinPath(extension, "dist", "flame");
    server.onNotification(flameGraphNotification, (graph) => void this.show(graph).catch(showError));
  }

  dispose(): void {
    this.panel?.dispose();
  }

  private async show(graph: FlameGraph): Promise<void> {
    this.graph = graph;
    const column = await columnOfViews();
    if (!this.panel) {
      this.panel = this.createPanel(column);
      return;
    }
    this.panel.reveal(column, true);
    await this.panel.webview.postMessage(graph);
  }

  private createPanel(viewColumn: vscode.ViewColumn): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel(
      FLAME_GRAPH_TYPE,
      "Flame graph",
      { viewColumn, preserveFocus: true },
      // The context holds the zoom, which should outlast a look at the report.
      { enableScripts: true, enableForms: false, localResourceRoots: [this.folder], retainContextWhenHidden: true },
    );
    panel.webview.onDidReceiveMessage((message: PageMessage) => void this.receive(message).catch(showError));
    panel.onDidDispose(() => (this.panel = undefined));
    panel.webview.html = flamePage(panel.webview, this.folder);
    return panel;
  }

  private async receive(message: PageMessage): Promise<void> {
    if (message.type === "ready") await this.panel?.webview.postMessage(this.graph);
    else await openSource(this.graph?.bars[message.index]);
  }
}

/** The source opens where Julia code is shown already, so that it does not cover the graph. */
async function openSource(bar: Bar | undefined): Promise<void> {
  if (bar?.uri === undefined) return;
  const source = vscode.window.visibleTextEditors.find(({ document }) => isJuliaDocument(document));
  const start = new vscode.Position((bar.line ?? 1) - 1, 0);
  await vscode.window.showTextDocument(vscode.Uri.parse(bar.uri), {
    viewColumn: source?.viewColumn ?? vscode.ViewColumn.One,
    selection: new vscode.Range(start, start),
  });
}
