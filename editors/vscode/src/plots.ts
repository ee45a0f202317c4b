/** The plot pane and its history. */
import { readFileSync } from "node:fs";
import * as path from "node:path";
import * as vscode from "vscode";
import { messageOf, registerCommand, showError } from "./errors";
import { plotPage, type Plot } from "./plotPage";
import { displayNotification, type Display } from "./protocol";
import type { Server } from "./server";

const MAX_PLOTS = 100;
const MAX_BYTES = 128 * 1024 * 1024;

export class Plots implements vscode.Disposable {
  /** The bytes are kept because a display's file goes with its session. */
  private history: (Plot & { extension: string })[] = [];
  private index = 0;
  private panel: vscode.WebviewPanel | undefined;
  private readonly commands = vscode.Disposable.from(
    registerCommand("jlive.showPlots", () => {
      this.show(this.index);
    }),
    registerCommand("jlive.previousPlot", () => {
      this.show(this.index - 1);
    }),
    registerCommand("jlive.nextPlot", () => {
      this.show(this.index + 1);
    }),
    registerCommand("jlive.savePlot", () => this.save()),
    registerCommand("jlive.clearPlots", () => {
      this.history = [];
      this.show(0);
    }),
  );

  constructor(server: Server) {
    server.onNotification(displayNotification, (display) => {
      this.receive(display);
    });
  }

  dispose(): void {
    this.commands.dispose();
    this.panel?.dispose();
  }

  private receive({ mime, uri }: Display): void {
    const file = vscode.Uri.parse(uri).fsPath;
    try {
      // Read at once, so that plots keep their order.
      this.history.push({ mime, bytes: readFileSync(file), extension: path.extname(file) });
    } catch (problem) {
      showError(`The plot could not be read (${messageOf(problem)}). Display it again.`);
      return;
    }
    while (
      this.history.length > MAX_PLOTS ||
      this.history.reduce((sum, { bytes }) => sum + bytes.length, 0) > MAX_BYTES
    ) {
      this.history.shift();
    }
    this.show(this.history.length - 1);
  }

  private show(index: number): void {
    const count = this.history.length;
    this.index = Math.max(0, Math.min(index, count - 1));
    this.panel ??= this.createPanel();
    this.panel.title = count === 0 ? "Julia plots" : `Julia plot ${this.index + 1}/${count}`;
    const usesNetwork = vscode.workspace.getConfiguration("jlive.editor").get("plotsUseNetwork", true);
    this.panel.webview.html = plotPage(this.history[this.index], usesNetwork);
    if (!this.panel.visible) this.panel.reveal(undefined, true);
  }

  private createPanel(): vscode.WebviewPanel {
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const panel = vscode.window.createWebviewPanel("jlive.plots", "Julia plots", place, {
      // A frame can run scripts only if the page around it may. Nothing listens to this web view's messages.
      enableScripts: true,
      enableForms: false,
      localResourceRoots: [],
    });
    panel.onDidDispose(() => (this.panel = undefined));
    return panel;
  }

  private async save(): Promise<void> {
    const plot = this.history[this.index];
    if (!plot) throw new Error("There is no plot to save. Evaluate code that displays one.");
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri;
    const file = await vscode.window.showSaveDialog(
      folder && { defaultUri: vscode.Uri.joinPath(folder, `plot${plot.extension}`) },
    );
    if (file) await vscode.workspace.fs.writeFile(file, plot.bytes);
  }
}
