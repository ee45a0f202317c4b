/** The tree of the session's variables, below the values that the user has asked to inspect. */
import * as vscode from "vscode";
import { messageOf, registerCommand } from "./errors";
import type { Server } from "./server";
import { inspectedNode, Node, variableNodes } from "./valueNodes";
import { isSameValue, type AskedValue, type Values } from "./values";

interface Inspected {
  /** No variable has such a name. */
  key: string;
  value: AskedValue;
  node: Node;
}

export function showVariables(server: Server, values: Values): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  const tree: vscode.TreeView<Node> = vscode.window.createTreeView<Node>("jlive.variables", {
    showCollapseAll: true,
    treeDataProvider: {
      onDidChangeTreeData: changed.event,
      getTreeItem: (node) => node,
      getParent: (node) => node.parent,
      getChildren: (node) => node?.children() ?? roots(),
    },
  });
  let inspected: Inspected[] = [];
  let inspections = 0;
  let shownReader = values.current();
  let failure = "";

  async function roots(): Promise<Node[]> {
    const reader = (shownReader = values.current());
    failure = "";
    try {
      // Looking at the tree must not start Julia.
      if (!reader.hasSession) return [];
      const entries = inspected.filter(({ value }) => value.reader === reader);
      for (const entry of entries) {
        // The variables can be listed while Julia is busy, and should not wait for these.
        if (!reader.isBusy) entry.node = await inspectedNode(entry.key, entry.value);
      }
      return [...entries.map(({ node }) => node), ...(await variableNodes(server, reader, "Main"))];
    } catch (problem) {
      failure = messageOf(problem);
      return [];
    } finally {
      showMessage();
    }
  }

  function showMessage(): void {
    const message = shownReader.isWaiting ? "Julia is busy. Values expand when it is done." : failure;
    if (message !== (tree.message ?? "")) tree.message = message;
  }

  async function inspect(given: unknown): Promise<void> {
    const value = await values.ask("jlive.inspect", given);
    const key = `inspected #${++inspections}`;
    const node = await inspectedNode(key, value);
    inspected = [{ key, value, node }, ...inspected.filter((entry) => !isSameValue(entry.value, value))];
    changed.fire();
    await tree.reveal(node, { expand: true, focus: true });
  }

  return vscode.Disposable.from(
    tree,
    changed,
    values.onDidChange(() => changed.fire()),
    values.onDidChangeWait(showMessage),
    vscode.window.onDidChangeActiveTextEditor(() => {
      if (values.current() !== shownReader) changed.fire();
    }),
    registerCommand("jlive.inspect", inspect),
    registerCommand("jlive.removeInspected", (given) => {
      inspected = inspected.filter(({ node }) => !(given instanceof Node && given.id === node.id));
      changed.fire();
    }),
    registerCommand("jlive.refreshVariables", () => changed.fire()),
  );
}
