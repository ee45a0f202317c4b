/** Keeps the Test Explorer's tree, and with it the buttons in the gutter, in line with what the server finds. */
import * as vscode from "vscode";
import { withoutIcons } from "./errors";
import type { ListedTest } from "./protocol";
import { isJuliaDocument, type Server } from "./server";

/** Edits that come faster than this are read together. */
const TYPING_PAUSE_MS = 400;

export class TestTree implements vscode.Disposable {
  /** Each item by its id. Items are kept across listings, since VS Code ties results to them. */
  private items = new Map<string, vscode.TestItem>();
  /** For an item that stands for a file, the ids that run all of that. */
  private readonly idsOfFiles = new WeakMap<vscode.TestItem, string[]>();
  private readonly listeners: vscode.Disposable;
  private timer: NodeJS.Timeout | undefined;
  private listings = 0;

  constructor(
    readonly controller: vscode.TestController,
    private readonly server: Server,
  ) {
    controller.refreshHandler = () => this.refresh();
    const files = vscode.workspace.createFileSystemWatcher("**/*.jl");
    const consider = (document: vscode.TextDocument) => {
      if (mayHaveTests(document) || this.hasItemsIn(document.uri)) this.refreshSoon();
    };
    this.listeners = vscode.Disposable.from(
      files,
      ...[files.onDidCreate, files.onDidChange, files.onDidDelete].map((event) => event(() => this.refreshSoon())),
      vscode.workspace.onDidChangeWorkspaceFolders(() => this.refreshSoon()),
      vscode.workspace.onDidOpenTextDocument(consider),
      vscode.workspace.onDidCloseTextDocument(consider),
      vscode.workspace.onDidChangeTextDocument(({ document }) => consider(document)),
    );
    this.refreshSoon();
  }

  item(id: string): vscode.TestItem | undefined {
    return this.items.get(id);
  }

  /** The server's ids for an item. */
  idsOf(item: vscode.TestItem): string[] {
    return this.idsOfFiles.get(item) ?? [item.id];
  }

  async refresh(): Promise<void> {
    const listing = ++this.listings;
    const tests = await this.server.execute<ListedTest[]>("jlive.tests");
    // A script with tests is in no folder's suite.
    const listed = new Set(tests.flatMap(filesOf));
    for (const document of vscode.workspace.textDocuments.filter(mayHaveTests)) {
      const uri = document.uri.toString();
      if (!listed.has(uri)) tests.push(...(await this.server.execute<ListedTest[]>("jlive.tests", { uri })));
    }
    if (listing !== this.listings) return;
    const earlier = this.items;
    this.items = new Map();
    this.controller.items.replace(this.itemsFor(tests, undefined, earlier));
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.listeners.dispose();
  }

  private refreshSoon(): void {
    clearTimeout(this.timer);
    // If the server cannot start, the user has been told so already.
    this.timer = setTimeout(() => void this.refresh().catch(() => undefined), TYPING_PAUSE_MS);
  }

  private hasItemsIn(uri: vscode.Uri): boolean {
    return [...this.items.values()].some((item) => item.uri?.toString() === uri.toString());
  }

  /** The tests that are not in their parent's file are gathered below an item for their own. */
  private itemsFor(tests: ListedTest[], parentUri: string | undefined, earlier: Map<string, vscode.TestItem>) {
    const ownItem = (test: ListedTest) => {
      const item = this.add(test.id, test.name, test.uri, earlier);
      const { start, end } = test.range;
      item.range = new vscode.Range(start.line, start.character, end.line, end.character);
      item.children.replace(this.itemsFor(test.children, test.uri, earlier));
      return item;
    };
    const items: vscode.TestItem[] = [];
    const gathered = new Set<string>();
    for (const test of tests) {
      if (test.uri === parentUri || test.id === test.fileId) {
        items.push(ownItem(test));
      } else if (!gathered.has(test.uri)) {
        gathered.add(test.uri);
        const ofFile = tests.filter(({ uri }) => uri === test.uri);
        const name = vscode.workspace.asRelativePath(vscode.Uri.parse(test.uri)).replace(/^test\//, "");
        const file = this.add(test.fileId ?? `items of ${test.uri}`, name, test.uri, earlier);
        this.idsOfFiles.set(file, [...new Set(ofFile.map(({ id, fileId }) => fileId ?? id))]);
        file.children.replace(ofFile.map(ownItem));
        items.push(file);
      }
    }
    for (const [index, item] of items.entries()) item.sortText = String(index).padStart(6, "0");
    return items;
  }

  private add(id: string, label: string, uri: string, earlier: Map<string, vscode.TestItem>): vscode.TestItem {
    const item = earlier.get(id) ?? this.controller.createTestItem(id, withoutIcons(label), vscode.Uri.parse(uri));
    this.items.set(id, item);
    return item;
  }
}

function mayHaveTests(document: vscode.TextDocument): boolean {
  return document.languageId === "julia" && isJuliaDocument(document) && /@(safe)?test/.test(document.getText());
}

function filesOf(test: ListedTest): string[] {
  return [vscode.Uri.parse(test.uri).toString(), ...test.children.flatMap(filesOf)];
}
