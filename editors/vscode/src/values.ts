/** What the tree of variables and the tables share: each folder's reader, and the first look at a value. */
import * as vscode from "vscode";
import type { ValueAnswer } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri, isArgument, juliaEditor, selectionTarget } from "./target";
import { ValueReader, type ValueCommand } from "./valueReader";

/** The server's commands whose answers the extension draws. */
export const VALUE_COMMANDS = ["jlive.inspect", "jlive.table"];

/** A value in a session. To read `expression` again evaluates nothing: the server keeps what it has computed. */
export interface Value {
  reader: ValueReader;
  expression: string;
  module: string;
}

/** A value that the user has asked for. */
export interface AskedValue extends Value {
  title: string;
  /** The code that computed it, if it is more than a name or a part of one. */
  code?: string;
}

export class Values implements vscode.Disposable {
  private readonly readers = new Map<string | undefined, ValueReader>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly waitChanged = new vscode.EventEmitter<void>();

  /** These two fire for the readers of all folders. */
  readonly onDidChange = this.changed.event;
  readonly onDidChangeWait = this.waitChanged.event;

  constructor(private readonly server: Server) {}

  /** The reader for the Julia document that the user was in last. */
  current(): ValueReader {
    const document = currentJuliaUri();
    const folder =
      (document && vscode.workspace.getWorkspaceFolder(document)) ?? vscode.workspace.workspaceFolders?.[0];
    const key = folder?.uri.toString();
    let reader = this.readers.get(key);
    if (!reader) {
      reader = new ValueReader(this.server, folder?.uri);
      reader.onDidChange(() => this.changed.fire());
      reader.onDidChangeWait(() => this.waitChanged.fire());
      this.readers.set(key, reader);
    }
    return reader;
  }

  /** Find the value that a command's argument names, or else the selection or the name at the cursor. */
  async ask(command: ValueCommand, given: unknown): Promise<AskedValue> {
    if (isArgument(given)) {
      const code = "expression" in given && typeof given.expression === "string" ? given.expression : "";
      return findValue(this.current(), command, given, code);
    }
    const editor = juliaEditor();
    return findValue(this.current(), command, selectionTarget(editor), editor.document.getText(editor.selection));
  }

  dispose(): void {
    vscode.Disposable.from(...this.readers.values(), this.changed, this.waitChanged).dispose();
  }
}

/** This evaluates `code`, which is the text of what `argument` names, or empty for a name at the cursor. */
export async function findValue(
  reader: ValueReader,
  command: ValueCommand,
  argument: object,
  code: string,
): Promise<AskedValue> {
  const answer = reader.readNow<ValueAnswer>(command, { ...argument, count: 0 });
  if (reader.isBusy) {
    const title = "Julia is busy. The value will be shown when it is done.";
    const settled = answer.catch(() => undefined);
    void vscode.window.withProgress({ location: vscode.ProgressLocation.Notification, title }, () => settled);
  }
  const { expression, module, title } = await answer;
  // The title differs from the expression if that has the made-up name of a kept value.
  if (code === "" || title === expression) return { reader, expression, module, title };
  // The code may have changed other values.
  reader.noteChange();
  return { reader, expression, module, title, code: code.trim() };
}

/** Whether the user would take two values for the same, so that one can replace the other on the screen. */
export function isSameValue(one: AskedValue, other: AskedValue): boolean {
  const source = ({ code, expression }: AskedValue) => code ?? expression;
  return one.reader === other.reader && one.module === other.module && source(one) === source(other);
}
