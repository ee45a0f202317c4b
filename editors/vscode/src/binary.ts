/** Finds the `jlive` program. */
import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";

const FILE_NAME = process.platform === "win32" ? "jlive.exe" : "jlive";

/** The first of: the setting, the copy inside the extension, PATH, and Cargo's folder. */
export function findBinary(extensionPath: string): string {
  const setting = vscode.workspace.getConfiguration("jlive").get<string>("server.path", "").trim();
  if (setting !== "") {
    const found = candidatesFor(setting).flatMap(withExtension).find(isProgram);
    if (found === undefined) {
      throw new Error(
        `The setting jlive.server.path names "${setting}", which is not a program. Correct it, or clear it.`,
      );
    }
    return found;
  }
  // An editor started from the desktop often lacks Cargo's folder on its PATH.
  const cargo = path.join(process.env.CARGO_HOME ?? path.join(homedir(), ".cargo"), "bin", FILE_NAME);
  const found = [path.join(extensionPath, "server", FILE_NAME), ...onPath(FILE_NAME), cargo].find(isProgram);
  if (found === undefined) {
    throw new Error(
      'The jlive program was not found. Run "cargo install --locked --path ." in its repository, or set jlive.server.path.',
    );
  }
  return found;
}

function candidatesFor(setting: string): string[] {
  if (/^~[/\\]/.test(setting)) return [path.join(homedir(), setting.slice(2))];
  if (path.isAbsolute(setting)) return [setting];
  if (path.basename(setting) === setting) return onPath(setting);
  return (vscode.workspace.workspaceFolders ?? []).map((folder) => path.join(folder.uri.fsPath, setting));
}

/** On Windows, a program is usually named without its `.exe`. */
function withExtension(file: string): string[] {
  return process.platform === "win32" ? [`${file}.exe`, file] : [file];
}

function onPath(name: string): string[] {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter((folder) => path.isAbsolute(folder));
  return folders.map((folder) => path.join(folder, name));
}

function isProgram(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}
