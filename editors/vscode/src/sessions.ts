/** Lets the user choose which Julia process serves the folder and in which project. */
import * as vscode from "vscode";
import { withoutIcons } from "./errors";
import type { Project, Session } from "./protocol";
import type { Server } from "./server";
import { folderArgument } from "./target";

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
