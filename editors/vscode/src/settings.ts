/** Picks the server's settings out of the `jlive` section, which also holds the extension's own. */
import * as vscode from "vscode";
import schema from "../../../schemas/settings.json";

export function serverSettings(scope?: vscode.Uri): Record<string, unknown> {
  const section = vscode.workspace.getConfiguration("jlive", scope);
  return Object.fromEntries(Object.keys(schema.properties).map((name) => [name, section.get(name)]));
}
