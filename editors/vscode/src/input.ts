/** Answers `readline()` with an input box. */
import * as vscode from "vscode";
import { withoutLinks } from "./errors";
import { inputRequest } from "./protocol";
import { currentJuliaUri } from "./target";
import type { Server } from "./server";

export function answerInput(server: Server): void {
  server.onRequest(inputRequest, async ({ prompt }) => {
    // After an interrupt or a restart, nothing waits for the answer any more.
    const abandoned = new vscode.CancellationTokenSource();
    const watch = server.onDidChangeStatus(() => {
      if (server.status(currentJuliaUri()).state !== "busy") abandoned.cancel();
    });
    const text = await vscode.window.showInputBox(
      { title: "Julia is waiting for a line of input", prompt: withoutLinks(prompt), ignoreFocusOut: true },
      abandoned.token,
    );
    vscode.Disposable.from(watch, abandoned).dispose();
    return text === undefined ? null : { text };
  });
}
