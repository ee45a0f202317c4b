/** The status bar item: the session's state, Julia's version, the active project, and the module at the cursor. */
import * as vscode from "vscode";
import { registerCommand, withoutIcons } from "./errors";
import type { Location, Status } from "./protocol";
import { isJuliaDocument, type Server } from "./server";
import { currentJuliaUri, positionTarget } from "./target";

const ICONS = { stopped: "circle-slash", starting: "loading~spin", idle: "check", busy: "sync~spin" };

const CURSOR_REST_MS = 150;

/** Scrolling through a table reads many pages. Only a read that takes longer than this shows as busy. */
const QUICK_READ_MS = 300;

const MENU = [
  { label: "$(debug-pause) Interrupt", command: "jlive.interrupt" },
  { label: "$(debug-restart) Restart Julia", command: "jlive.restart" },
  { label: "$(debug-alt) Attach the debugger", command: "jlive.attachDebugger" },
  { label: "$(save) List what the last save did", command: "jlive.listLastSave" },
  { label: "$(history) List stale code", command: "jlive.listStale" },
  { label: "$(verified) Verify the session", command: "jlive.verify" },
  { label: "$(package) Activate a project", command: "jlive.activate" },
  { label: "$(plug) Choose a session", command: "jlive.attach" },
  { label: "$(terminal) Open a REPL", command: "jlive.openRepl" },
  { label: "$(output) Show output", command: "jlive.showOutput" },
  { label: "$(graph) Show plots", command: "jlive.showPlots" },
];

export function showStatusBar(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("status", vscode.StatusBarAlignment.Left);
  item.name = "Julia session";
  item.command = "jlive.showMenu";
  let module = "Main";
  let timer: NodeJS.Timeout | undefined;
  let readTimer: NodeJS.Timeout | undefined;

  function draw(): void {
    const status = server.status(currentJuliaUri());
    const icon = status.paused ? "debug-stackframe" : ICONS[status.state];
    item.text = `$(${icon}) ${withoutIcons(describe(status))} · ${module}`;
    item.tooltip = [
      status.pid && `Process ${status.pid}.`,
      status.project && `The active project is ${status.project}.`,
      status.paused ? "Code that you evaluate runs in the paused frame." : `Code at the cursor runs in ${module}.`,
      "Click to interrupt, restart, or change the project or the session.",
    ]
      .filter(Boolean)
      .join(" ");
    void vscode.commands.executeCommand("setContext", "jlive.state", status.state);
  }

  function followStatus(): void {
    clearTimeout(readTimer);
    if (server.status(currentJuliaUri()).reading) readTimer = setTimeout(draw, QUICK_READ_MS);
    else draw();
  }

  async function findModule(): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (!editor || !isJuliaDocument(editor.document)) return;
    // The label is not worth an error message: the command that needs the server will give one.
    const location = await server.execute<Location>("jlive.locate", positionTarget(editor)).catch(() => undefined);
    module = location?.module ?? "Main";
    draw();
  }

  function followCursor(): void {
    clearTimeout(timer);
    timer = setTimeout(() => void findModule(), CURSOR_REST_MS);
  }

  draw();
  followCursor();
  item.show();
  return vscode.Disposable.from(
    item,
    server.onDidChangeStatus(followStatus),
    vscode.window.onDidChangeActiveTextEditor(followCursor),
    vscode.window.onDidChangeTextEditorSelection(followCursor),
    registerCommand("jlive.showMenu", async () => {
      const choice = await vscode.window.showQuickPick(MENU, { title: describe(server.status(currentJuliaUri())) });
      if (choice) await vscode.commands.executeCommand(choice.command);
    }),
    {
      dispose: () => {
        clearTimeout(timer);
        clearTimeout(readTimer);
      },
    },
  );
}

export function describe({ juliaVersion, kind, paused, projectName, state, tasks }: Status): string {
  let text = ["Julia", juliaVersion, kind === "repl" && "REPL", paused ? "paused" : state].filter(Boolean).join(" ");
  if (tasks) text += tasks === 1 ? ", 1 task still runs" : `, ${tasks} tasks still run`;
  return projectName ? `${projectName}: ${text}` : text;
}
