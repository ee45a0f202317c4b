/** The commands that show a value as a table. A value has one panel, however often it is asked for. */
import * as vscode from "vscode";
import { registerCommand } from "./errors";
import { TablePanel } from "./tablePanel";
import { Node } from "./valueNodes";
import { findValue, isSameValue, type AskedValue, type Values } from "./values";

export function showTables(values: Values, extension: vscode.Uri): vscode.Disposable {
  const panels = new Set<TablePanel>();

  function show(value: AskedValue): void {
    const open = [...panels].find((panel) => isSameValue(panel.value, value));
    if (open) {
      open.show(value);
      return;
    }
    // Tables share a column. "Beside" a table would be yet another.
    const column = [...panels].at(-1)?.column ?? vscode.ViewColumn.Beside;
    const panel: TablePanel = new TablePanel(value, extension, column, () => panels.delete(panel));
    panels.add(panel);
  }

  function copy(withNames: boolean): void {
    [...panels].find((panel) => panel.isActive)?.copySelection(withNames);
  }

  return vscode.Disposable.from(
    registerCommand("jlive.copyCells", () => copy(false)),
    registerCommand("jlive.copyCellsWithNames", () => copy(true)),
    registerCommand("jlive.table", async (given) => show(await values.ask("jlive.table", given))),
    registerCommand("jlive.showNodeAsTable", async (node) => {
      if (!(node instanceof Node && node.table)) return;
      const { reader, expression, module } = node.table;
      show(await findValue(reader, "jlive.table", { expression, module }, ""));
    }),
    new vscode.Disposable(() => panels.forEach((panel) => panel.dispose())),
  );
}
