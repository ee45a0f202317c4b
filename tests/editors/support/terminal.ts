/** A terminal program in a tmux server of its own. */
import { execFileSync } from "node:child_process";
import * as path from "node:path";
import type { Sandbox } from "./sandbox";
import { until } from "./until";

export class Terminal {
  constructor(
    private readonly sandbox: Sandbox,
    command: string[],
    columns = 170,
  ) {
    this.tmux("new-session", "-d", "-x", String(columns), "-y", "40", "-c", sandbox.project, ...command);
  }

  /** Keys by their tmux names, such as `Enter` and `C-x`. */
  press(...keys: string[]): void {
    this.tmux("send-keys", ...keys);
  }

  type(text: string): void {
    this.tmux("send-keys", "-l", "--", text);
  }

  screen(): string {
    return this.tmux("capture-pane", "-p");
  }

  /** The screen with the escape sequences of its colours and styles. */
  styledScreen(): string {
    return this.tmux("capture-pane", "-p", "-e");
  }

  shows(wanted: RegExp | ((screen: string) => boolean)): Promise<string> {
    return until(() => this.screen(), wanted);
  }

  close(): void {
    this.tmux("kill-server");
  }

  private tmux(...args: string[]): string {
    const socket = path.join(this.sandbox.folder, "tmux");
    return execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", socket, ...args], {
      env: this.sandbox.env,
      encoding: "utf8",
    });
  }
}
