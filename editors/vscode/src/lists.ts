/** Lists what the last save did, or what is stale, in a picker that goes to the chosen place. */
import * as vscode from "vscode";
import { withoutIcons, withoutLinks } from "./errors";
import type { Place, PlaceList } from "./protocol";
import type { Server } from "./server";
import { folderArgument } from "./target";

const ICONS: Record<Place["kind"], string> = {
  held: "warning",
  failed: "error",
  stale: "history",
  applied: "check",
  dependant: "references",
  removed: "trash",
  saved: "file",
};

export const LIST_COMMANDS = ["jlive.listLastSave", "jlive.listStale"];

export async function showList(server: Server, command: string, argument = folderArgument()): Promise<void> {
  const { title, places } = await server.execute<PlaceList>(command, argument);
  if (places.length === 0) {
    void vscode.window.showInformationMessage(withoutLinks(title));
    return;
  }
  const choice = await vscode.window.showQuickPick(places.map(itemOf), { title, matchOnDescription: true });
  if (!choice) return;
  const { line, character } = choice.place.range.start;
  const selection = new vscode.Range(line, character, line, character);
  await vscode.window.showTextDocument(vscode.Uri.parse(choice.place.uri), { selection });
}

function itemOf(place: Place): vscode.QuickPickItem & { place: Place } {
  const file = vscode.workspace.asRelativePath(vscode.Uri.parse(place.uri));
  return {
    label: `$(${ICONS[place.kind]}) ${withoutIcons(place.code)}`,
    description: withoutIcons(`${place.kind} · ${file}:${place.range.start.line + 1}`),
    ...(place.reason && { detail: withoutIcons(place.reason) }),
    place,
  };
}
