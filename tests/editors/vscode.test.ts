import assert from "node:assert/strict";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { after, before, describe } from "node:test";
import { julias, PACKAGE, ROOT, Sandbox } from "./support/sandbox";
import { story } from "./support/story";
import { until } from "./support/until";
import { VsCode } from "./support/vscode";
import { debuggingSteps } from "./vscode/debugging";
import { profileSteps } from "./vscode/profiles";
import { testSteps } from "./vscode/tests";
import { valueSteps } from "./vscode/values";

const STATUS = '[id="jlive.jlive.status"]';
const MESSAGE = '[id="jlive.jlive.message"]';
const STALE = '[id="jlive.jlive.stale0"]';
const OUTPUT = ".panel .view-lines";
const TEXT = ".editor-instance .view-lines";
const VIEW = '.monaco-editor[data-uri^="jlive-view"] .view-lines';
const TERMINAL = ".xterm-rows";
const NOTIFICATIONS = ".notification-toast";

/** Code that is never evaluated, with a typo and careless spacing. */
const DRAFT = "using LinearAlgebra\nside(m)=lenght( m )\narea(m) = side(m)^2\n";

const [julia] = julias();

describe(`VS Code with Julia ${julia.version}`, () => {
  const sandbox = new Sandbox(julia);
  let code: VsCode;
  const step = story(async () => {
    await code.page.screenshot({ path: path.join(ROOT, "target/tmp/vscode-failure.png") });
  });

  before(async () => {
    code = await VsCode.start(sandbox, { trusted: false });
  });
  after(async () => {
    await code.close();
    sandbox.remove();
  });

  step("starts nothing until the folder is trusted", async () => {
    await code.open("demo.jl");
    await code.shows(".statusbar", /Restricted Mode/);
    await code.page.locator(".statusbar").getByText("Restricted Mode").click();
    await code.shows(".workspace-trust-editor", /extensions are disabled/);
    assert.equal(await code.page.locator(STATUS).count(), 0);
    assert.deepEqual(
      readdirSync(sandbox.subfolder("run")).filter((name) => name.includes("jlive")),
      [],
    );

    await code.page.locator(".workspace-trust-editor").getByRole("button", { name: "Trust", exact: true }).click();
    await code.open("demo.jl");
    await code.shows(STATUS, (text) => text.includes(`Julia ${julia.version} idle`));
  });

  step("Shift+Enter evaluates a block and moves on", async () => {
    await code.goTo(1);
    await code.press("Shift+Enter");
    await code.showsResult(/⇒ scale \(generic function/);
    await code.shows(".statusbar", /Ln 3, Col 1\b/);
  });

  step("Ctrl+Enter evaluates a selection", async () => {
    await code.goTo(8);
    await code.press(...Array<string>(17).fill("Shift+ArrowRight"), "Control+Enter");
    await code.showsResult(/⇒ 42"/);
  });

  step("Alt+Enter and the lens evaluate a cell", async () => {
    await code.goTo(3);
    await code.press("Alt+Enter");
    await code.showsResult(/✓/);
    await code.page.locator(".codelens-decoration a", { hasText: "Run cell" }).last().click();
    await code.showsResult(/⇒ Main\.Inner/);
  });

  step("the status bar names the module at the cursor", async () => {
    await code.goTo(12);
    await code.shows(STATUS, /Inner/);
  });

  step("completes a name made at run time, and hovers it", async () => {
    await code.goTo(14);
    await code.page.keyboard.type("alpha_m");
    await code.press("Control+Space");
    await code.shows(".suggest-widget", /alpha_made/);
    await code.press("Enter");
    await code.shows(".editor-instance .view-lines", /alpha_made/);
    await code.run("Show or Focus Hover");
    await code.shows(".monaco-hover", /4242/);
    await code.press("Escape");
  });

  step("lists the session's variables", async () => {
    await code.run("jlive: List Variables");
    await code.shows('.pane:has([aria-label^="Julia Variables"])', /beta_made\s*4242/);
  });

  valueSteps(step, sandbox, () => code);

  step("opens the LLVM view beside the source, highlighted and read-only", async () => {
    await code.open("demo.jl");
    await code.run("jlive: Evaluate File");
    await code.goTo(9, 2);
    await code.run("jlive: Show LLVM IR");
    await code.shows(VIEW, /shl i64/);
    const colour = (text: string) =>
      code.page.locator(VIEW).getByText(text, { exact: true }).first().getAttribute("class");
    assert.notEqual(await colour("shl"), await colour("define"));
    assert.equal(await code.page.locator(".editor-group-container").count(), 2);
  });

  step("a save updates the method and the open view", async () => {
    await code.goTo(1, 12);
    await code.press("Delete", "7", "Control+s");
    await code.shows(VIEW, /mul i64 %\S+, 7/);
    await code.goTo(9);
    await code.press("Control+Enter");
    await code.showsResult(/⇒ 147/);
  });

  step("Go to Definition in a view goes into a call", async () => {
    await code.goTo(9, 2);
    await code.run("jlive: Show Type Instabilities");
    await code.shows(VIEW, /\(7.* x\)::Int64/);
    await code.page
      .locator(VIEW)
      .locator(".view-line", { hasText: /\(7.*x\)::Int64/ })
      .click({ position: { x: 110, y: 5 } });
    await code.shows(".statusbar", /Julia IR/);
    await code.shows(".statusbar", /Ln (?!1,)\d+, Col/);
    await code.shows(STATUS, /idle/);
    await code.press("F12");
    await code.shows(VIEW, /mul_int/);
    await code.run("View: Close All Editors in Group");
  });

  profileSteps(step, () => code);

  step("streams output from a running loop, and interrupts it from the status bar", async () => {
    await code.open("effects.jl");
    await code.goTo(1);
    await code.press("Shift+End", "Control+Enter");
    await code.shows(OUTPUT, /spinning/);
    await code.showsResult(/…/);
    await code.shows(STATUS, /busy/);
    await code.page.locator(STATUS).click();
    await code.pick("Interrupt");
    await code.showsResult(/✗ .*interrupt/i);
    await code.shows(STATUS, /idle/);
  });

  step("shows an error inline, and its trace in the output", async () => {
    await code.open("effects.jl");
    await code.goTo(3);
    await code.press("Control+Enter");
    await code.showsResult(/✗ .*no luck/);
    await code.shows(OUTPUT, /ERROR: no luck[^]*effects\.jl:3/);
  });

  step("prompts for readline()", async () => {
    await code.goTo(4);
    await code.press("Control+Enter");
    await code.shows(".quick-input-title", /waiting for a line/);
    await code.quickInput().fill("it's $(typed)");
    await code.press("Enter");
    await code.showsResult(/IT'S \\+\$\(TYPED\)/);
  });

  step("shows plots with a history, and runs their scripts in a sandbox", async () => {
    const imageWidth = async () =>
      String(
        await code
          .plotPane()
          .locator("img")
          .evaluate((image: HTMLImageElement) => image.naturalWidth),
      );
    await code.goTo(5);
    await code.press("Control+Enter");
    await until(imageWidth, /^120$/);

    await code.goTo(6);
    await code.press("Control+Enter");
    await code.shows(".tab.active", /Julia plot 2\/2/);
    const frame = code.plotPane().frameLocator("iframe");
    assert.equal(await frame.locator("#shown").innerText(), 'a "table"');
    await frame.getByRole("button", { name: "Zoom" }).click();
    await until(() => frame.locator("#shown").innerText(), /zoomed 42/);
    assert.equal(
      await frame.locator("#reach").innerText(),
      "parent SecurityError, top SecurityError, API SecurityError, own API ReferenceError, storage SecurityError",
    );

    // The frame keeps its keys to itself, so the palette would not open.
    await code.page.locator(".tab", { hasText: "Julia plot" }).click();
    await code.page.getByRole("button", { name: /^Previous Plot/ }).click();
    await code.shows(".tab.active", /Julia plot 1\/2/);
    await until(imageWidth, /^120$/);
  });

  step("evaluates and highlights the fences of Quarto's and Weave's files", async () => {
    await code.page.locator(".tab", { hasText: "Julia plot" }).click({ button: "middle" });
    await code.open("report.qmd");
    await code.goTo(6);
    await code.press("Shift+Alt+Enter");
    await code.showsResult(/⇒ 606/);
    await code.shows(".statusbar", /Ln 12, Col 1\b/);
    await code.press("Control+Enter");
    await code.showsResult(/⇒ 607/);
    // A number has an element to itself only if it has a colour of its own.
    await code.page.locator(TEXT).getByText("600", { exact: true }).waitFor();
    assert.equal(await code.page.locator(".editor-instance .squiggly-error").count(), 0);
    await code.goTo(3);
    await code.press("Control+Enter");
    await code.shows(NOTIFICATIONS, /line 3 is not in a Julia cell/);

    await code.open("notes.jmd");
    await code.page.locator(TEXT).getByText("800", { exact: true }).waitFor();
    await code.page.locator(".codelens-decoration a", { hasText: "Run cell" }).click();
    await code.showsResult(/⇒ 808/);
  });

  step("a request that cannot be served says why", async () => {
    await code.run("jlive: Inspect Package Cache");
    await code.shows(".quick-input-message", /name of a package/);
    await code.quickInput().fill("NoSuchPackage");
    await code.press("Enter");
    await code.shows(NOTIFICATIONS, /NoSuchPackage/);
    await code.run("Notifications: Clear All Notifications");
  });

  step("opens a prompt on the editor's session", async () => {
    await code.run("jlive: Open REPL");
    await code.shows(TERMINAL, /julia>/);
    await code.page.keyboard.type("typed_here = 1000 * scale(21)\n");
    await code.shows(TERMINAL, /147000/);
    await code.open("effects.jl");
    await code.goTo(2);
    await code.press("Control+Enter");
    await code.showsResult(/printed 42/);
    await code.shows(TERMINAL, /printed 42\njulia>/);
    await code.run("jlive: Choose Session");
    await code.shows(".quick-input-list", /managed, process \d+, attached/);
    await code.press("Escape");
  });

  step("keeps the variables when the window is reloaded", async () => {
    // A prompt would keep the session by itself.
    await code.run("Terminal: Kill All Terminals");
    // The session must be taken over even if no Julia file comes back.
    await code.run("View: Close All Editor Groups");
    await code.page.locator(".editor-group-container .tab").first().waitFor({ state: "detached" });
    await code.reload();
    await code.shows(STATUS, /idle/);
    await code.run("jlive: Open REPL");
    await code.shows(TERMINAL, /julia>/);
    await code.page.keyboard.type("typed_here + 1\n");
    await code.shows(TERMINAL, /147001/);
  });

  step("a wrong server path says how to mend it", async () => {
    const settings = path.join(
      sandbox.subfolder(path.join(path.basename(sandbox.project), ".vscode")),
      "settings.json",
    );
    writeFileSync(settings, JSON.stringify({ "jlive.server.path": "/no/such/jlive" }));
    await code.page.locator(NOTIFICATIONS).getByRole("button", { name: "Restart" }).click();
    await code.shows(NOTIFICATIONS, /jlive\.server\.path names "\/no\/such\/jlive"/);
    await code.shows(STATUS, /stopped/);
  });
});

describe(`VS Code's messages with Julia ${julia.version}`, () => {
  const sandbox = new Sandbox(julia, PACKAGE, "my (lab)");
  let code: VsCode;
  const step = story(async () => {
    await code.page.screenshot({ path: path.join(ROOT, "target/tmp/vscode-messages-failure.png") });
  });

  before(async () => {
    writeFileSync(path.join(sandbox.project, "draft.jl"), DRAFT);
    code = await VsCode.start(sandbox, { settings: { "explorer.compactFolders": false } });
  });
  after(async () => {
    await code.close();
    sandbox.remove();
  });

  step("a save reports in the status bar, and pops up nothing", async () => {
    await code.open("script.jl");
    await code.shows(STATUS, /idle/);
    await code.run("jlive: Evaluate File");
    await code.showsResult(/2×2 Matrix/);
    await code.run("Notifications: Clear All Notifications");
    await code.goTo(2);
    await code.press("Control+Shift+k");
    await code.goTo(1, 11);
    await code.press("Delete", "7", "Control+s");
    await code.shows(MESSAGE, /script\.jl: 1 applied, 1 removed, 1 stale/);
    assert.equal(await code.page.locator(NOTIFICATIONS, { hasText: "script.jl" }).count(), 0);
  });

  step("a click on the report lists what it counts", async () => {
    await code.page.locator(MESSAGE).click();
    await code.shows(
      ".quick-input-list",
      /total = rate\(10\)[^]*rate\(x\) = 7x[^]*spare\(\) = 1\s*removed · script\.jl/,
    );
    await code.press("Escape");
  });

  step("the count of stale places leads to them, and goes when they have run", async () => {
    await code.shows(STALE, /1 stale/);
    await code.page.locator(STALE).click();
    await code.pick("This last ran before `rate` changed.");
    await code.shows(".statusbar", /Ln 2, Col 1\b/);
    await code.page.locator(".editor-instance .monaco-editor.focused").waitFor();
    await code.press("Control+Enter");
    await code.showsResult(/⇒ 70/);
    await code.shows(STALE, /^$/);
  });

  async function interruptInVain(): Promise<void> {
    rmSync(path.join(sandbox.project, "stubborn"), { force: true });
    await code.goTo(2);
    await code.press("Control+Enter");
    await until(() => readdirSync(sandbox.project).join(), /stubborn/);
    await code.run("jlive: Interrupt");
    await code.shows(NOTIFICATIONS, /Julia has not stopped/);
  }

  step("the warning that Julia has not stopped goes when it has", async () => {
    await code.open("waits.jl");
    await interruptInVain();
    writeFileSync(path.join(sandbox.project, "stop"), "");
    await code.shows(STATUS, /idle/);
    await code.shows(NOTIFICATIONS, (text) => !text.includes("has not stopped"));
  });

  step("that warning's link restarts Julia", async () => {
    rmSync(path.join(sandbox.project, "stop"));
    await interruptInVain();
    await code.page.locator(`${NOTIFICATIONS} .expanded`).getByText("Restart Julia").click();
    await code.shows(MESSAGE, /Now using/);
    await code.shows(NOTIFICATIONS, (text) => !text.includes("has not stopped"));
    await code.run("Notifications: Clear All Notifications");
  });

  step("the first quick fix corrects a typo", async () => {
    await code.open("draft.jl");
    await code.page.locator(".editor-instance .squiggly-warning").first().waitFor();
    await code.goTo(2, 10);
    await code.press("Control+.");
    await code.shows(".action-widget .monaco-list-row.focused", /Change to length/);
    await code.press("Enter");
    await code.shows(TEXT, /=length\(/);
  });

  step("completes a name of a package that is not loaded", async () => {
    await code.goTo(4);
    await code.page.keyboard.type("eigv");
    await code.press("Control+Space");
    await code.shows(".suggest-widget", /eigvals/);
    await code.press("Escape", "Shift+Home", "Delete");
  });

  step("renames a function with its calls", async () => {
    await code.goTo(2, 2);
    await code.press("F2");
    await code.page.locator("input.rename-input:focus").fill("edge");
    await code.press("Enter");
    await code.shows(TEXT, /edge\(m\)\^2/);
  });

  step("formats a document, or says why not", async () => {
    await code.run("Format Document");
    await code.shows(TEXT, /edge\(m\) = length\(m\)/);
    await code.goTo(4);
    await code.page.keyboard.type(")");
    await code.run("Format Document");
    await code.shows(NOTIFICATIONS, /Not formatted: jlive cannot parse line 4/);
    await code.run("View: Revert and Close Editor");
    // The next editor takes the focus a moment later, and would get what is typed into the palette.
    await code.page.locator('.monaco-editor.focused[data-uri$="waits.jl"]').waitFor();
    await code.run("Notifications: Clear All Notifications");
  });

  step("loads a package on request, and goes on with the evaluation", async () => {
    await code.page.locator(".explorer-folders-view").getByText("src", { exact: true }).click();
    await code.open("body.jl");
    await code.goTo(2);
    await code.press("Control+Enter");
    await code.page.locator(NOTIFICATIONS).getByRole("button", { name: "Load Lab" }).click();
    await code.showsResult(/⇒ 21/);
    await code.shows(NOTIFICATIONS, (text) => !text.includes("not loaded"));
    await code.run("jlive: Show Output");
    await code.shows(OUTPUT, /Main> import Lab/);
  });

  step("the palette verifies the session, and lists what is stale", async () => {
    await code.run("jlive: Verify the Session");
    await code.shows(NOTIFICATIONS, /No need to restart/);
    await code.run("jlive: List Stale Code");
    await code.shows(NOTIFICATIONS, /Nothing is stale/);
    await code.run("Notifications: Clear All Notifications");
  });

  step("a restart with reload says which tests it has left out", async () => {
    await code.page.locator(".explorer-folders-view").getByText("test", { exact: true }).click();
    await code.open("runtests.jl");
    await code.run("jlive: Evaluate File");
    await code.showsResult(/Test Passed/);
    await code.run("jlive: Restart Session and Reload");
    await code.shows(NOTIFICATIONS, /not run again: test\/runtests\.jl/);
  });

  testSteps(step, () => code);

  step("the status bar shows the project, and switches it", async () => {
    await code.shows(STATUS, /my \(lab\): Julia/);
    await code.page.locator(STATUS).click();
    await code.pick("Activate a project");
    await code.pick(/^test/);
    await code.shows(STATUS, /test: Julia/);
  });
});

describe(`VS Code's debugger with Julia ${julia.version}`, () => {
  const sandbox = new Sandbox(julia, PACKAGE, "my (lab)");
  let code: VsCode;
  const step = story(async () => {
    await code.page.screenshot({ path: path.join(ROOT, "target/tmp/vscode-debugger-failure.png") });
  });

  before(async () => {
    code = await VsCode.start(sandbox);
  });
  after(async () => {
    await code.close();
    sandbox.remove();
  });

  debuggingSteps(step, sandbox, () => code);
});
