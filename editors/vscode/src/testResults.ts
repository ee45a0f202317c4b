/** Shows the news of one of the server's runs of tests in a run of the Test Explorer. */
import { stripVTControlCharacters } from "node:util";
import * as vscode from "vscode";
import type { TestFailure, TestUpdate } from "./protocol";
import type { TestTree } from "./testTree";

export class TestResults {
  private readonly messages = new Map<string, vscode.TestMessage[]>();

  constructor(
    readonly run: vscode.TestRun,
    private readonly tree: TestTree,
  ) {}

  /** The pane of results is a terminal. */
  print(text: string): void {
    this.run.appendOutput(stripVTControlCharacters(text).replaceAll(/\r?\n/g, "\r\n"));
  }

  show(update: TestUpdate): void {
    if (update.kind === "queued") {
      for (const id of update.ids) this.enqueue(this.tree.item(id));
      return;
    }
    const item = this.tree.item(update.id);
    if (!item) return;
    const messages = this.messages.get(update.id) ?? [];
    if (update.kind === "started") {
      this.run.started(item);
    } else if (update.kind === "failed") {
      this.messages.set(update.id, [...messages, messageFor(update)]);
    } else if (update.kind === "finished") {
      // VS Code adds the messages of each call to those of the last.
      this.messages.delete(update.id);
      if (update.state === "passed") this.run.passed(item, update.elapsedMs);
      else if (update.state === "failed") this.run.failed(item, messages, update.elapsedMs);
      else if (update.state === "errored") this.run.errored(item, messages, update.elapsedMs);
      else this.run.skipped(item);
    }
  }

  private enqueue(item: vscode.TestItem | undefined): void {
    if (item?.children.size === 0) this.run.enqueued(item);
    item?.children.forEach((child) => this.enqueue(child));
  }
}

function messageFor({ uri, line, message, expected, actual, frames = [] }: TestFailure): vscode.TestMessage {
  const trace = frames.map((frame, index) => {
    const place = frame.uri ? ` at ${vscode.Uri.parse(frame.uri).fsPath}:${frame.line ?? 1}` : "";
    return `\n[${index + 1}] ${frame.function}${place}`;
  });
  // As a plain string, it is not read as Markdown.
  const result = new vscode.TestMessage(message + trace.join(""));
  if (expected !== undefined && actual !== undefined && expected !== actual) {
    result.expectedOutput = expected;
    result.actualOutput = actual;
  }
  result.location = new vscode.Location(vscode.Uri.parse(uri), new vscode.Position(line - 1, 0));
  return result;
}
