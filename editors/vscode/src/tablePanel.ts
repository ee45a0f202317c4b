/** The web view of one table. It fetches what the grid in grid/ asks for. */
import * as vscode from "vscode";
import type { Block, FromGrid, Order, TablePage, ToGrid } from "../grid/messages";
import { messageOf, showError } from "./errors";
import { copyCells } from "./tableCopy";
import { tablePage } from "./tablePage";
import { findValue, type AskedValue } from "./values";

const SESSION_ENDED = "The Julia session that held this table has ended. Evaluate the code that makes it again.";

export class TablePanel implements vscode.Disposable {
  private readonly panel: vscode.WebviewPanel;
  /** A hidden table is read again only when it is shown. */
  private isOutdated = false;
  private obstacle = "";
  private isClosed = false;
  /** The process in which the table was last found. */
  private pid: number | undefined;

  constructor(
    public value: AskedValue,
    extension: vscode.Uri,
    column: vscode.ViewColumn,
    onClose: () => void,
  ) {
    this.pid = value.reader.pid;
    const folder = vscode.Uri.joinPath(extension, "dist", "grid");
    this.panel = vscode.window.createWebviewPanel("jlive.table", value.title, column, {
      enableScripts: true,
      enableForms: false,
      localResourceRoots: [folder],
      // The page holds the scroll position, the order and the selection.
      retainContextWhenHidden: true,
    });
    const subscriptions = vscode.Disposable.from(
      this.panel.webview.onDidReceiveMessage((message: FromGrid) => this.receive(message).catch(showError)),
      this.panel.onDidChangeViewState(() => {
        if (this.isOutdated) this.outdate();
      }),
      value.reader.onDidChange(() => this.outdate()),
      value.reader.onDidChangeWait(() => this.reportObstacle()),
    );
    this.panel.onDidDispose(() => {
      this.isClosed = true;
      subscriptions.dispose();
      onClose();
    });
    this.panel.webview.html = tablePage(this.panel.webview, folder);
  }

  get column(): vscode.ViewColumn | undefined {
    return this.panel.viewColumn;
  }

  get isActive(): boolean {
    return this.panel.active;
  }

  copySelection(withNames: boolean): void {
    this.post({ kind: "copy", withNames });
  }

  /** Come forward, with the value as it has now been found. */
  show(value: AskedValue): void {
    this.value = value;
    this.panel.reveal();
    this.outdate();
  }

  dispose(): void {
    this.panel.dispose();
  }

  private async receive(message: FromGrid): Promise<void> {
    switch (message.kind) {
      case "ready":
        // The page also starts anew when its tab is moved to another window.
        this.obstacle = "";
        this.reportObstacle();
        break;
      case "read":
        this.post(await this.answer(message.block, message.order));
        break;
      case "copy": {
        const read = (block: Block) => this.read(block, message.order);
        const text = await copyCells(message.block, message.withNames, read, this.value.reader.onDidChange);
        this.post({ kind: "note", text });
        break;
      }
      case "refresh":
        await this.refresh();
        break;
    }
  }

  private async answer(block: Block, order: Order): Promise<ToGrid> {
    const { reader } = this.value;
    try {
      const page = await this.read(block, order);
      this.pid = reader.pid;
      return { kind: "page", page };
    } catch (problem) {
      // What a new session makes of the table's name would only puzzle.
      return { kind: "failure", text: reader.pid === this.pid ? messageOf(problem) : SESSION_ENDED };
    }
  }

  private read(block: Block, order: Order): Promise<TablePage> {
    const { reader, expression, module } = this.value;
    return reader.read("jlive.table", { ...block, ...order, expression, module });
  }

  /** Only this, on the user's request, evaluates a computed value's code again. */
  private async refresh(): Promise<void> {
    const { reader, code, module } = this.value;
    if (code !== undefined) this.value = await findValue(reader, "jlive.table", { expression: code, module }, code);
    this.outdate();
  }

  private outdate(): void {
    if (this.isClosed) return;
    this.isOutdated = !this.panel.visible;
    if (this.panel.visible) this.post({ kind: "outdated" });
  }

  private reportObstacle(): void {
    const text = this.findObstacle();
    if (text !== this.obstacle) this.post({ kind: "obstacle", text });
    this.obstacle = text;
  }

  private findObstacle(): string {
    const { hasSession, isWaiting } = this.value.reader;
    if (!hasSession) return SESSION_ENDED;
    return isWaiting ? "Julia is busy. The cells will come when it is done." : "";
  }

  private post(message: ToGrid): void {
    if (!this.isClosed) void this.panel.webview.postMessage(message);
  }
}
