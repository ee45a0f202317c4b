/** Warns that an interrupt has not stopped Julia, for as long as that is true. */
import * as vscode from "vscode";
import { withoutLinks } from "./errors";
import { unstoppableNotification } from "./protocol";
import type { Server } from "./server";

export function showUnstoppable(server: Server): vscode.Disposable {
  /** For each folder, the function that closes its warning. */
  const warnings = new Map<string, () => void>();

  server.onNotification(unstoppableNotification, ({ folder, text }) => {
    warnings.get(folder)?.();
    warnings.delete(folder);
    if (!text) return;
    const link = (command: string) => `command:${command}?${encodeArguments([{ uri: folder }])}`;
    const title = `${withoutLinks(text)} [Interrupt](${link("jlive.interrupt")}) · [Restart Julia](${link("jlive.restart")})`;
    const closed = new Promise<void>((close) => warnings.set(folder, close));
    // A notification of progress is the only kind that an extension can close. It has links in place of buttons.
    // Without the Cancel button, which only hides it, VS Code would cut it to one line and hide the links.
    const options = { location: vscode.ProgressLocation.Notification, title, cancellable: true };
    void vscode.window.withProgress(options, () => closed);
  });

  function closeAll(): void {
    for (const close of warnings.values()) close();
    warnings.clear();
  }

  return vscode.Disposable.from(server.onDidStop(closeAll), { dispose: closeAll });
}

/** `encodeURIComponent` leaves parentheses alone, and one in a folder's name would end the link. */
function encodeArguments(values: unknown[]): string {
  return encodeURIComponent(JSON.stringify(values)).replaceAll("(", "%28").replaceAll(")", "%29");
}
