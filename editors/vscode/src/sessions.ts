/** Lets the user choose which Julia process serves the folder and in which project, or open a REPL that does. */
import * as vscode from "vscode";
import { findBinary } from "./binary";
import { withoutIcons } from "./errors";
import type { Project, Session } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri, folderArgument } from "./target";

const TERMINAL_NAME = "Julia (jlive)";

export async function chooseSession(server: Server): Promise<void> {
  const sessions = await server.execute<Session[]>("jlive.sessions", folderArgument());
  const running = sessions.map(({ pid, kind, folder, juliaVersion, attached }) => ({
    label: `$(${kind === "repl" ? "terminal" : "server-process"}) Julia ${juliaVersion}`,
    description: `${kind === "repl" ? "REPL" : "managed"}, process ${pid}${attached ? ", attached" : ""}`,
    detail: folder,
    argument: { pid },
  }));
  const fresh = { label: "$(add) A new session", argument: { new: true } };
  const choice = await vscode.window.showQuickPick([...running, fresh], {
    title: "Choose a Julia session",
    placeHolder: "A session that this window started ends if you leave it",
  });
  if (choice) await server.execute("jlive.attach", { ...folderArgument(), ...choice.argument });
}

export async function chooseProject(server: Server): Promise<void> {
  const projects = await server.execute<Project[]>("jlive.projects", folderArgument());
  const items = projects.map(({ path, name, active }) => ({
    label: withoutIcons(name),
    description: active ? "active" : "",
    detail: withoutIcons(path),
    path,
  }));
  const choice = await vscode.window.showQuickPick(items, {
    title: "Activate a Julia project",
    placeHolder: "The session keeps its state",
  });
  if (choice) await server.execute("jlive.activate", { ...folderArgument(), project: choice.path });
}

export function openRepl(server: Server, extensionPath: string): void {
  const document = currentJuliaUri();
  const folder = (document && vscode.workspace.getWorkspaceFolder(document)) ?? vscode.workspace.workspaceFolders?.[0];
  const name =
    folder && vscode.workspace.workspaceFolders?.length !== 1 ? `${TERMINAL_NAME}: ${folder.name}` : TERMINAL_NAME;
  const julia = vscode.workspace.getConfiguration("jlive.julia", folder);
  const program = julia.get<string>("path", "");
  const project = server.status(document).project ?? julia.get<string>("project", "");
  const terminal =
    vscode.window.terminals.find((open) => open.name === name && open.exitStatus === undefined) ??
    // The program is the terminal's own process, so no shell reads its path.
    vscode.window.createTerminal({
      name,
      shellPath: findBinary(extensionPath),
      shellArgs: ["repl", "--", ...julia.get<string[]>("arguments", []), ...(project ? [`--project=${project}`] : [])],
      env: program ? { JLIVE_JULIA: program } : {},
      isTransient: true,
      ...(folder && { cwd: folder.uri }),
    });
  terminal.show();
}
