/** The place in the editor that a command is about. */
import * as vscode from "vscode";
import type { Position, Range } from "vscode-languageclient/node";
import { isJuliaDocument } from "./server";

export type Target = { uri: string; position: Position } | { uri: string; range: Range };

let latest: vscode.TextDocument | undefined;

/** Remember the last Julia document, so that commands still know their folder from a view or the plot pane. */
export function trackJuliaDocument(): vscode.Disposable {
  currentJuliaUri();
  return vscode.window.onDidChangeActiveTextEditor(currentJuliaUri);
}

export function currentJuliaUri(): vscode.Uri | undefined {
  const active = vscode.window.activeTextEditor?.document;
  if (active && isJuliaDocument(active)) latest = active;
  return latest?.uri;
}

/** The part of a command's argument that picks the folder, and so the session. */
export function folderArgument(): { uri?: string } {
  const uri = currentJuliaUri();
  return uri ? { uri: uri.toString() } : {};
}

/** A lens, a code action or a key binding passes the server's argument; a menu passes things of VS Code's own. */
export function isArgument(given: unknown): given is object {
  return typeof given === "object" && given !== null && !(given instanceof vscode.Uri);
}

export function juliaEditor(): vscode.TextEditor {
  const editor = vscode.window.activeTextEditor;
  if (!editor || !isJuliaDocument(editor.document)) {
    throw new Error("This command works on Julia code. Put the cursor in a Julia file, and run it again.");
  }
  return editor;
}

export function positionTarget(editor: vscode.TextEditor, position = editor.selection.active): Target {
  return { uri: editor.document.uri.toString(), position: plain(position) };
}

export function selectionTarget(editor: vscode.TextEditor): Target {
  const { isEmpty, start, end } = editor.selection;
  if (isEmpty) return positionTarget(editor);
  return { uri: editor.document.uri.toString(), range: { start: plain(start), end: plain(end) } };
}

function plain({ line, character }: vscode.Position): Position {
  return { line, character };
}
