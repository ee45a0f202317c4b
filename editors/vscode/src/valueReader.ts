/**
 * Reads pages of values from one folder's session, and tells when they may have changed.
 *
 * Values change when Julia has been busy with anything but reading them, for this window or another.
 */
import * as vscode from "vscode";
import type { Status } from "./protocol";
import type { Server } from "./server";

export type ValueCommand = "jlive.inspect" | "jlive.table";

/** Evaluations in quick succession cause one refresh. */
const SETTLE_MS = 100;

const isEvaluating = (status: Status): boolean => status.state === "busy" && !status.reading && !status.paused;

export class ValueReader implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly waitChanged = new vscode.EventEmitter<void>();
  private readonly subscription: vscode.Disposable;
  private status: Status;
  private queue: Promise<unknown> = Promise.resolve();
  /** How many reads are in the queue. */
  private queued = 0;
  private timer: NodeJS.Timeout | undefined;

  /** Fires when code has run, and when the session has ended or another has taken its place. */
  readonly onDidChange = this.changed.event;
  /** Fires when `isWaiting` may have changed. */
  readonly onDidChangeWait = this.waitChanged.event;

  constructor(
    private readonly server: Server,
    private readonly folder: vscode.Uri | undefined,
  ) {
    this.status = server.status(folder);
    this.subscription = server.onDidChangeStatus(() => this.followStatus());
  }

  get hasSession(): boolean {
    return this.status.state === "idle" || this.status.state === "busy";
  }

  get isPaused(): boolean {
    return this.status.paused ?? false;
  }

  get pid(): number | undefined {
    return this.status.pid;
  }

  /** Whether a read would have to wait. The tasks that outlive an interrupt keep nothing waiting. */
  get isBusy(): boolean {
    return isEvaluating(this.status) && !this.status.tasks;
  }

  get isWaiting(): boolean {
    return this.queued > 0 && this.isBusy;
  }

  /** The argument of a command, for this folder unless it names a document. */
  inFolder(argument: object): object {
    return { ...(this.folder && { uri: this.folder.toString() }), ...argument };
  }

  /** This waits here while Julia is busy. In the server's queue, an interrupt of the user's code would make it fail. */
  async read<Answer>(command: ValueCommand, argument: object): Promise<Answer> {
    const answer = this.queue.then(() => this.untilFree()).then(() => this.readNow<Answer>(command, argument));
    this.queue = answer.catch(() => undefined);
    this.queued++;
    this.waitChanged.fire();
    try {
      return await answer;
    } finally {
      this.queued--;
      this.waitChanged.fire();
    }
  }

  /** A place in a document must go to the server at once, before the text is edited. */
  async readNow<Answer>(command: ValueCommand, argument: object): Promise<Answer> {
    // The server would start Julia, only to find that it lacks the value.
    if (this.status.state === "stopped") {
      throw new Error("The Julia session is not running, and its values are gone. Evaluate your code again.");
    }
    return await this.server.execute<Answer>(command, this.inFolder(argument));
  }

  noteChange(): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      // If more code is running by now, its end is the next change.
      if (!this.isBusy) this.changed.fire();
    }, SETTLE_MS);
  }

  dispose(): void {
    clearTimeout(this.timer);
    vscode.Disposable.from(this.subscription, this.changed, this.waitChanged).dispose();
  }

  private untilFree(): Promise<void> {
    if (!this.isBusy) return Promise.resolve();
    return new Promise((resolve) => {
      const watch = this.onDidChangeWait(() => {
        if (this.isBusy) return;
        watch.dispose();
        resolve();
      });
    });
  }

  private followStatus(): void {
    const before = this.status;
    this.status = this.server.status(this.folder);
    const hasEvaluated = isEvaluating(before) && !isEvaluating(this.status);
    if (hasEvaluated || this.status.pid !== before.pid) this.noteChange();
    this.waitChanged.fire();
  }
}
