/** The server's commands, with their arguments taken from the editor when the caller gives none. */
import * as vscode from "vscode";
import schema from "../../../schemas/commands.json";
import { registerCommand, withoutLinks } from "./errors";
import { LIST_COMMANDS, showList } from "./lists";
import type { Output } from "./output";
import type { Evaluation, Location, Status } from "./protocol";
import type { Server } from "./server";
import { chooseProject, chooseSession } from "./sessions";
import { describe } from "./statusBar";
import { takesPlace } from "./takesPlace";
import { folderArgument, isArgument, juliaEditor, positionTarget, selectionTarget } from "./target";
import { VALUE_COMMANDS, type Values } from "./values";

export function registerServerCommands(server: Server, output: Output, values: Values): vscode.Disposable {
  async function run(command: string, argument: object): Promise<unknown> {
    output.expect();
    const answer = await server.execute<unknown>(command, argument);
    // The status does not show an evaluation that has run between two reads of a value.
    if (isEvaluation(answer)) values.current().noteChange();
    // An error has a trace to read, and code that is in no document has no line to show its value on.
    if (isEvaluation(answer) && (answer.status === "error" || "code" in argument)) output.reveal();
    return answer;
  }

  /** Evaluate, and move on without waiting for the result. */
  async function runAndMove(command: string, destination: "nextBlock" | "nextCell"): Promise<void> {
    const editor = juliaEditor();
    const from = positionTarget(editor, editor.selection.end);
    const move = async () => {
      const next = (await server.execute<Location>("jlive.locate", from))[destination];
      if (!next) return;
      editor.selection = new vscode.Selection(next.line, next.character, next.line, next.character);
      editor.revealRange(editor.selection, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
    };
    await Promise.all([run(command, selectionTarget(editor)), move()]);
  }

  // These commands need something from the user, or have an answer that only the editor can show.
  const interactive: Record<string, () => Thenable<unknown>> = {
    "jlive.packageCache": async () => {
      const prompt = "The name of a package, or nothing for this file's own";
      const name = (await vscode.window.showInputBox({ prompt }))?.trim();
      if (name === undefined) return undefined;
      return run("jlive.packageCache", { ...folderArgument(), ...(name && { package: name }) });
    },
    "jlive.attach": () => chooseSession(server),
    "jlive.sessions": () => chooseSession(server),
    "jlive.activate": () => chooseProject(server),
    "jlive.projects": () => chooseProject(server),
    "jlive.variables": () => vscode.commands.executeCommand("jlive.variables.focus"),
    "jlive.status": async () => {
      const status = await server.execute<Status>("jlive.status", folderArgument());
      void vscode.window.showInformationMessage(
        withoutLinks(describe(status) + (status.pid ? `, process ${status.pid}` : "")),
      );
      return status;
    },
  };

  const commands = Object.entries(schema.commands).filter(([command]) => !VALUE_COMMANDS.includes(command));
  return vscode.Disposable.from(
    ...commands.map(([command, { argument }]) =>
      registerCommand(command, async (given) => {
        if (LIST_COMMANDS.includes(command)) return showList(server, command, isArgument(given) ? given : undefined);
        if (isArgument(given)) return run(command, given);
        if (command in interactive) return interactive[command]?.();
        return run(command, takesPlace(argument) ? selectionTarget(juliaEditor()) : folderArgument());
      }),
    ),
    registerCommand("jlive.evalAndMove", () => runAndMove("jlive.eval", "nextBlock")),
    registerCommand("jlive.evalCellAndMove", () => runAndMove("jlive.evalCell", "nextCell")),
    registerCommand("jlive.testAll", () => run("jlive.test", { ...folderArgument(), all: true })),
    registerCommand("jlive.testFailed", () => run("jlive.test", { ...folderArgument(), failed: true })),
    registerCommand("jlive.testAffected", () => run("jlive.test", { ...folderArgument(), affected: true })),
    registerCommand("jlive.restartAndReload", () => run("jlive.restart", { ...folderArgument(), reload: true })),
  );
}

function isEvaluation(answer: unknown): answer is Evaluation {
  return typeof answer === "object" && answer !== null && "status" in answer && "elapsedMs" in answer;
}
