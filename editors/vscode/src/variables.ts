/** The tree of the session's variables. Modules expand. */
import * as vscode from "vscode";
import { messageOf, registerCommand } from "./errors";
import type { Variable } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri, folderArgument } from "./target";

interface Node extends Variable {
  /** The qualified name, such as `Main.Shapes.area`. */
  path: string;
}

const ICONS: Record<string, string> = {
  module: "symbol-namespace",
  function: "symbol-function",
  macro: "symbol-function",
  type: "symbol-struct",
  constant: "symbol-constant",
};

export function showVariables(server: Server): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  const tree: vscode.TreeView<Node> = vscode.window.createTreeView<Node>("jlive.variables", {
    showCollapseAll: true,
    treeDataProvider: { onDidChangeTreeData: changed.event, getTreeItem, getChildren },
  });

  async function getChildren(parent?: Node): Promise<Node[]> {
    tree.message = "";
    // Looking at the tree must not start Julia.
    if (server.status(currentJuliaUri()).state === "stopped") return [];
    const module = parent?.path ?? "Main";
    try {
      const variables = await server.execute<Variable[]>("jlive.variables", { ...folderArgument(), module });
      return variables.map((variable) => ({ ...variable, path: `${module}.${variable.name}` }));
    } catch (problem) {
      tree.message = messageOf(problem);
      return [];
    }
  }

  return vscode.Disposable.from(
    tree,
    changed,
    server.onDidChangeStatus(() => {
      if (server.status(currentJuliaUri()).state !== "busy") changed.fire();
    }),
    registerCommand("jlive.refreshVariables", () => {
      changed.fire();
    }),
  );
}

function getTreeItem({ name, kind, type, size, preview, path }: Node): vscode.TreeItem {
  const { Collapsed, None } = vscode.TreeItemCollapsibleState;
  const item = new vscode.TreeItem(name, kind === "module" ? Collapsed : None);
  item.id = path;
  item.iconPath = new vscode.ThemeIcon(ICONS[kind] ?? "symbol-variable");
  item.description = preview ?? [type, size].filter(Boolean).join(", ");
  const summary = `${name}${type ? `::${type}` : ""}${size ? ` (${size})` : ""}`;
  item.tooltip = new vscode.MarkdownString().appendCodeblock([summary, preview].filter(Boolean).join("\n"), "julia");
  return item;
}
