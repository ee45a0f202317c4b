/** Tells the user of failures, in the words of whoever knew the cause. */
import * as vscode from "vscode";

export function messageOf(problem: unknown): string {
  return problem instanceof Error ? problem.message : String(problem);
}

/** Notifications, prompts and pickers turn `[text](command:id)` into a link, and Julia's text can hold anything. */
export function withoutLinks(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}

/** The status bar and pickers turn `$(name)` into an icon, and in Julia that is an interpolation. */
export function withoutIcons(text: string): string {
  return text.replaceAll("$(", "$\u200b(");
}

export function showError(problem: unknown): void {
  void vscode.window.showErrorMessage(withoutLinks(messageOf(problem)));
}

/** Register a command whose failure shows as a plain message, whether a key, a menu or a lens ran it. */
export function registerCommand(id: string, run: (argument: unknown) => unknown): vscode.Disposable {
  return vscode.commands.registerCommand(id, async (argument: unknown) => {
    try {
      return await run(argument);
    } catch (problem) {
      showError(problem);
      return undefined;
    }
  });
}
