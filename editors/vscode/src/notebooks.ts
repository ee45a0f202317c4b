/** Which Quarto, Weave and Markdown documents jlive serves. Those without Julia are left to other extensions. */
import * as vscode from "vscode";

/** This only tells that a document has Julia. The server knows where its cells are. */
const JULIA_FENCE = /(```|~~~)[ \t]*(\{[^}\n]*\.|\{[ \t]*)?(julia|jl|@example|@repl|@setup)(?![\w-])/i;

const PROSE_LANGUAGES = ["quarto", "juliamarkdown", "markdown"];

/** The setting is read only once, because a client that is running cannot take on more documents. */
export const NOTEBOOK_DOCUMENTS = PROSE_LANGUAGES.filter(
  (language) => language !== "markdown" || vscode.workspace.getConfiguration("jlive.editor").get("markdown"),
).flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme })));

export function isJuliaNotebook(document: vscode.TextDocument): boolean {
  return vscode.languages.match(NOTEBOOK_DOCUMENTS, document) > 0 && JULIA_FENCE.test(document.getText());
}

/** The Quarto extension asks about a cell through such a copy. jlive answers in the notebook itself, so not twice. */
export function isQuartosCopy(document: vscode.TextDocument): boolean {
  return /\/\.vdoc\.[^/]*$/.test(document.uri.path);
}

/** Keep the context key `jlive.notebook` current, on which the keys and the menus depend. */
export function trackNotebooks(): vscode.Disposable {
  let wasJulia = false;

  function update(): void {
    const document = vscode.window.activeTextEditor?.document;
    const isJulia = document !== undefined && isJuliaNotebook(document);
    if (isJulia === wasJulia) return;
    wasJulia = isJulia;
    void vscode.commands.executeCommand("setContext", "jlive.notebook", isJulia);
  }

  update();
  return vscode.Disposable.from(
    vscode.window.onDidChangeActiveTextEditor(update),
    vscode.workspace.onDidChangeTextDocument(update),
    // A document that gets another language is opened again.
    vscode.workspace.onDidOpenTextDocument(update),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("jlive.editor.markdown")) void offerReload();
    }),
  );
}

async function offerReload(): Promise<void> {
  const question = "The setting jlive.editor.markdown takes effect when the window is reloaded.";
  if (await vscode.window.showInformationMessage(question, "Reload")) {
    await vscode.commands.executeCommand("workbench.action.reloadWindow");
  }
}
