/** The status bar items for the latest routine message, and for how much is stale. */
import * as vscode from "vscode";
import { withoutIcons } from "./errors";
import { messageNotification, staleNotification, type Message } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri } from "./target";

/** The most characters of a message in the status bar. Its tooltip has the rest. */
const LENGTH_LIMIT = 80;

/** A save's report stays, since a click on it lists the places. A note has no such use. */
const NOTE_MS = 20_000;

const ICONS = { note: "info", save: "save", incompleteSave: "warning" };

export function showMessages(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("message", vscode.StatusBarAlignment.Left, -2);
  item.name = "Julia message";
  let timer: NodeJS.Timeout | undefined;

  function hide(): void {
    clearTimeout(timer);
    item.hide();
  }

  server.onNotification(messageNotification, ({ folder, kind, text }: Message) => {
    const characters = Array.from(text);
    const short = characters.length > LENGTH_LIMIT ? `${characters.slice(0, LENGTH_LIMIT).join("")}…` : text;
    item.text = `$(${ICONS[kind]}) ${withoutIcons(short)}`;
    item.tooltip = kind === "note" ? text : `The last save: ${text}. Click to list the places.`;
    item.command =
      kind === "note"
        ? "jlive.showOutput"
        : { title: "List", command: "jlive.listLastSave", arguments: [{ uri: folder }] };
    item.backgroundColor =
      kind === "incompleteSave" ? new vscode.ThemeColor("statusBarItem.warningBackground") : undefined;
    item.show();
    clearTimeout(timer);
    if (kind === "note") timer = setTimeout(hide, NOTE_MS);
  });
  return vscode.Disposable.from(
    { dispose: hide },
    item,
    server.onDidChangeStatus(() => {
      // What was said of a session no longer holds when that has ended.
      if (["stopped", "starting"].includes(server.status(currentJuliaUri()).state)) hide();
    }),
  );
}

/** The Problems list leaves out hints, which most stale places are. */
export function showStaleCounts(server: Server): vscode.Disposable {
  const items = new Map<string, vscode.StatusBarItem>();
  server.onNotification(staleNotification, ({ folder, count }) => {
    const item = items.get(folder) ?? createStaleItem(folder, items.size);
    items.set(folder, item);
    item.text = `$(history) ${count} stale`;
    if (count > 0) item.show();
    else item.hide();
  });

  function clear(): void {
    for (const item of items.values()) item.dispose();
    items.clear();
  }

  return vscode.Disposable.from(server.onDidStop(clear), { dispose: clear });
}

function createStaleItem(folder: string, index: number): vscode.StatusBarItem {
  const item = vscode.window.createStatusBarItem(`stale${index}`, vscode.StatusBarAlignment.Left, -1);
  item.name = "Stale Julia code";
  item.tooltip = `The session of ${vscode.Uri.parse(folder).fsPath} differs from the saved text. Click to list where.`;
  item.command = { title: "List", command: "jlive.listStale", arguments: [{ uri: folder }] };
  return item;
}
