/** The channel that shows what Julia prints, and the errors that it throws. */
import { stripVTControlCharacters } from "node:util";
import * as vscode from "vscode";
import { registerCommand } from "./errors";
import { outputNotification } from "./protocol";
import { hasOpenRepl } from "./repl";
import type { Server } from "./server";

export class Output implements vscode.Disposable {
  private readonly channel = vscode.window.createOutputChannel("Julia (jlive)", "plaintext");
  private readonly command = registerCommand("jlive.showOutput", () => {
    this.channel.show(true);
  });
  private readonly received = new vscode.EventEmitter<string>();
  private revealed = false;

  /** Fires with each text that the channel gets. */
  readonly onDidReceive = this.received.event;

  constructor(server: Server) {
    server.onNotification(outputNotification, ({ stream, text }) => {
      this.channel.append(stripVTControlCharacters(text));
      this.received.fire(text);
      // The log repeats what is shown inline, so it is no reason to bring the channel forward. A prompt's
      // terminal shows the output too, and the channel would cover it.
      if (stream !== "log" && !hasOpenRepl()) this.reveal();
    });
  }

  /** Let the next output bring the channel forward. Only once, so that a chatty task cannot keep it there. */
  expect(): void {
    this.revealed = false;
  }

  reveal(): void {
    if (this.revealed || !vscode.workspace.getConfiguration("jlive").get("editor.revealOutput")) return;
    this.revealed = true;
    this.channel.show(true);
  }

  dispose(): void {
    this.channel.dispose();
    this.command.dispose();
    this.received.dispose();
  }
}
