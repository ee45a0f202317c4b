/** Opens a terminal with a Julia prompt on the folder's session. */
import { isDeepStrictEqual } from "node:util";
import * as vscode from "vscode";
import { findBinary } from "./binary";
import type { PromptCommand } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri, folderArgument } from "./target";

const TERMINAL_NAME = "Julia (jlive)";

export async function openRepl(server: Server, extensionPath: string): Promise<void> {
  const document = currentJuliaUri();
  const folder = (document && vscode.workspace.getWorkspaceFolder(document)) ?? vscode.workspace.workspaceFolders?.[0];
  const name =
    folder && vscode.workspace.workspaceFolders?.length !== 1 ? `${TERMINAL_NAME}: ${folder.name}` : TERMINAL_NAME;
  const julia = vscode.workspace.getConfiguration("jlive.julia", folder);
  const program = julia.get<string>("path", "");
  const prompt = await server.execute<PromptCommand>("jlive.promptCommand", folderArgument());
  const project = server.status(document).project ?? julia.get<string>("project", "");
  // Where the session cannot have a prompt, this starts a REPL, which the editor then shares.
  const newRepl = ["repl", "--", ...julia.get<string[]>("arguments", []), ...(project ? [`--project=${project}`] : [])];
  const shellArgs = prompt.arguments ?? newRepl;
  const terminal =
    vscode.window.terminals.find((open) => open.name === name && serves(open, prompt)) ??
    // The program is the terminal's own process, so no shell reads its path.
    vscode.window.createTerminal({
      name,
      shellPath: findBinary(extensionPath),
      shellArgs,
      env: program ? { JLIVE_JULIA: program } : {},
      isTransient: true,
      ...(folder && { cwd: folder.uri }),
    });
  terminal.show();
}

export function hasOpenRepl(): boolean {
  return vscode.window.terminals.some(({ name, exitStatus }) => name.startsWith(TERMINAL_NAME) && !exitStatus);
}

/** An earlier terminal may have ended, or be attached to a session that the folder has left. */
function serves(terminal: vscode.Terminal, prompt: PromptCommand): boolean {
  const { shellArgs } = terminal.creationOptions as vscode.TerminalOptions;
  return terminal.exitStatus === undefined && (!prompt.arguments || isDeepStrictEqual(shellArgs, prompt.arguments));
}
