/** Tells VS Code how to start `jlive dap`, and completes a launch configuration so that it uses the editor's session. */
import * as vscode from "vscode";
import { findBinary } from "./binary";
import { ATTACH, DEBUG_TYPE, LAUNCH_FILE } from "./debugTemplates";
import { showError } from "./errors";
import type { DebugTarget } from "./protocol";
import type { Server } from "./server";
import { currentJuliaUri } from "./target";

export function provideDebugConfigurations(server: Server, extensionPath: string): vscode.Disposable {
  const templates = { provideDebugConfigurations: () => [{ ...LAUNCH_FILE }, { ...ATTACH }] };
  return vscode.Disposable.from(
    vscode.debug.registerDebugAdapterDescriptorFactory(DEBUG_TYPE, {
      createDebugAdapterDescriptor: ({ workspaceFolder }) => {
        // The adapter starts a Julia of its own if a configuration names a folder that has no session.
        const julia = vscode.workspace.getConfiguration("jlive.julia", workspaceFolder).get<string>("path", "");
        const env: Record<string, string> = julia ? { JLIVE_JULIA: julia } : {};
        return new vscode.DebugAdapterExecutable(findBinary(extensionPath), ["dap"], { env });
      },
    }),
    vscode.debug.registerDebugConfigurationProvider(DEBUG_TYPE, {
      // Without a launch.json, F5 gives a configuration that is empty, apart from `noDebug`.
      resolveDebugConfiguration: (_, given) => (given.request ? given : launchActiveFile(given)),
      resolveDebugConfigurationWithSubstitutedVariables: (folder, given) =>
        inEditorsSession(server, folder, given).catch((problem: unknown) => {
          showError(problem);
          return undefined;
        }),
    }),
    vscode.debug.registerDebugConfigurationProvider(
      DEBUG_TYPE,
      templates,
      vscode.DebugConfigurationProviderTriggerKind.Dynamic,
    ),
  );
}

/** An answer of `undefined` makes VS Code give up without a message of its own. */
function launchActiveFile(given: vscode.DebugConfiguration): vscode.DebugConfiguration | undefined {
  const document = vscode.window.activeTextEditor?.document;
  if (document?.languageId === "julia" && document.uri.scheme === "file") {
    return { ...given, ...LAUNCH_FILE, program: document.uri.fsPath };
  }
  showError('F5 debugs the Julia file in the editor. Open or save one, or run "jlive: Attach Debugger".');
  return undefined;
}

/** A folder may have several sessions, so the editor's own is named by its process. */
async function inEditorsSession(
  server: Server,
  folder: vscode.WorkspaceFolder | undefined,
  given: vscode.DebugConfiguration,
): Promise<vscode.DebugConfiguration> {
  const { cwd, pid, program } = given as { cwd?: unknown; pid?: unknown; program?: unknown };
  if (cwd !== undefined || pid !== undefined) return { cwd: folder?.uri.fsPath, ...given };
  const file = typeof program === "string" ? vscode.Uri.file(program) : undefined;
  // In a workspace of several folders, VS Code may pass the first, whichever the program is in.
  const place = (file && vscode.workspace.getWorkspaceFolder(file)?.uri) ?? folder?.uri ?? currentJuliaUri();
  const target = await server.execute<DebugTarget>("jlive.debugTarget", place && { uri: place.toString() });
  return { ...given, ...target };
}
