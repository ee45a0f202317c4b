/** Attaches VS Code's debugger: for as long as the user likes, or for as long as a command of the server runs. */
import * as vscode from "vscode";
import { ATTACH, DEBUG_TYPE } from "./debugTemplates";
import { registerCommand } from "./errors";
import { startDebuggerRequest, stopDebuggerNotification } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri } from "./target";

/** The name of a debug session that the server has asked for. */
const FOR_COMMAND = "Debug in Julia session";

/** Attaching runs no file. VS Code would save all files first, which changes the session, or ask for a buffer's name. */
const WITHOUT_SAVING = { suppressSaveBeforeStart: true };

export function manageDebugSessions(server: Server): vscode.Disposable {
  const sessions = new Set<vscode.DebugSession>();
  /** For each Julia process, whether the debugger that the server has asked for has started. */
  const starts = new Map<number, Thenable<boolean>>();

  async function stop(pid: number): Promise<void> {
    const start = starts.get(pid);
    starts.delete(pid);
    // A command can be cancelled while its debugger is still starting.
    await start;
    for (const session of sessions) {
      if (session.configuration.name === FOR_COMMAND && session.configuration.pid === pid) {
        await vscode.debug.stopDebugging(session);
      }
    }
  }

  server.onRequest(startDebuggerRequest, async (target) => {
    const folder = vscode.workspace.getWorkspaceFolder(vscode.Uri.file(target.cwd));
    const configuration = { ...ATTACH, ...target, name: FOR_COMMAND };
    const start = vscode.debug.startDebugging(folder, configuration, WITHOUT_SAVING);
    starts.set(target.pid, start);
    return (await start) ? null : { problem: "VS Code could not attach it" };
  });
  server.onNotification(stopDebuggerNotification, ({ pid }) => void stop(pid));

  return vscode.Disposable.from(
    vscode.debug.onDidStartDebugSession((session) => {
      if (session.type === DEBUG_TYPE) sessions.add(session);
    }),
    vscode.debug.onDidTerminateDebugSession((session) => sessions.delete(session)),
    vscode.debug.registerDebugAdapterTrackerFactory(DEBUG_TYPE, {
      createDebugAdapterTracker: () => ({ onDidSendMessage: showVariablesOnError }),
    }),
    server.onDidStop(() => {
      for (const pid of [...starts.keys()]) void stop(pid);
    }),
    registerCommand("jlive.attachDebugger", () => {
      const document = currentJuliaUri();
      const folder = document && vscode.workspace.getWorkspaceFolder(document);
      return vscode.debug.startDebugging(folder, { ...ATTACH }, WITHOUT_SAVING);
    }),
  );
}

/** VS Code opens its debug view when a breakpoint stops the code, but not when an error does. */
function showVariablesOnError({ event, body }: { event?: string; body?: { reason?: string } }): void {
  if (event !== "stopped" || body?.reason !== "exception") return;
  if (vscode.workspace.getConfiguration("debug").get("openDebug") === "openOnDebugBreak") {
    void vscode.commands.executeCommand("workbench.debug.action.focusVariablesView");
  }
}
