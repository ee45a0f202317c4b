/** Puts the parts together. VS Code activates it only in a trusted workspace: see package.json. */
import * as vscode from "vscode";
import { registerServerCommands } from "./commands";
import { provideDebugConfigurations } from "./debugConfigurations";
import { provideDebugHover } from "./debugHover";
import { manageDebugSessions } from "./debugSessions";
import { messageOf, registerCommand, withoutLinks } from "./errors";
import { onFirstUse } from "./firstUse";
import { FlameGraphs } from "./flameGraphs";
import { answerInput } from "./input";
import { showMessages, showStaleCounts } from "./messages";
import { trackNotebooks } from "./notebooks";
import { Output } from "./output";
import { Plots } from "./plots";
import { openRepl } from "./repl";
import { showResults } from "./results";
import { Server } from "./server";
import { showStatusBar } from "./statusBar";
import { showTables } from "./tables";
import { trackJuliaDocument } from "./target";
import { Tests } from "./tests";
import { showUnstoppable } from "./unstoppable";
import { Values } from "./values";
import { showVariables } from "./variables";
import { showViews } from "./views";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = new Server(context.extensionPath);
  const output = new Output(server);
  const values = new Values(server);
  const tests = new Tests(server, output);
  running = server;
  answerInput(server);
  context.subscriptions.push(
    server,
    output,
    values,
    tests,
    new Plots(server),
    new FlameGraphs(server, context.extensionUri),
    trackJuliaDocument(),
    trackNotebooks(),
    showResults(server),
    showMessages(server),
    showStaleCounts(server),
    showUnstoppable(server),
    showVariables(server, values),
    showTables(values, context.extensionUri),
    showViews(server),
    provideDebugConfigurations(server, context.extensionPath),
    provideDebugHover(),
    manageDebugSessions(server),
    registerServerCommands(server, output, values),
    registerCommand("jlive.openRepl", () => openRepl(server, context.extensionPath)),
    registerCommand("jlive.restartServer", () => restart(server)),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("jlive.server.path")) void offerRestart(server);
      if (change.affectsConfiguration("jlive")) void server.sendSettings();
    }),
    onFirstUse(server, context.workspaceState, () => {
      context.subscriptions.push(showStatusBar(server));
      void vscode.commands.executeCommand("setContext", "jlive.active", true);
      tests.begin();
      void start(server);
    }),
  );
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}

async function start(server: Server): Promise<void> {
  try {
    await server.connect();
  } catch (problem) {
    if (await vscode.window.showErrorMessage(withoutLinks(messageOf(problem)), "Open Settings")) {
      await vscode.commands.executeCommand("workbench.action.openSettings", "jlive.server.path");
    }
  }
}

async function restart(server: Server): Promise<void> {
  await server.stop();
  void start(server);
}

/** A restart ends a session that does not linger, so it takes the user's consent while one runs. */
async function offerRestart(server: Server): Promise<void> {
  const lingers = vscode.workspace.getConfiguration("jlive.session").get<number>("linger", 0) > 0;
  const loss = lingers && process.platform !== "win32" ? "" : " Julia's variables will be lost.";
  const question = `The server's path changed. Restart the server?${loss}`;
  if (server.status().state === "stopped" || (await vscode.window.showInformationMessage(question, "Restart"))) {
    await restart(server);
  }
}
