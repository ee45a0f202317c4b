import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { after, before, describe, it } from "node:test";
import { julias, PACKAGE, Sandbox, type Julia } from "./support/sandbox";
import { story } from "./support/story";
import { Terminal } from "./support/terminal";
import { until } from "./support/until";

const SPECS = path.join(import.meta.dirname, "neovim");

/** Run a Lua spec in headless Neovim. It reports each of its steps as a line of JSON. */
function spec(name: string, julia: Julia): void {
  it(name, async (test) => {
    const sandbox = new Sandbox(julia);
    const args = [
      "--headless",
      "-n",
      "-i",
      "NONE",
      "-u",
      path.join(SPECS, "init.lua"),
      "-l",
      path.join(SPECS, `${name}.lua`),
    ];
    const run = spawnSync("nvim", args, { cwd: sandbox.project, env: sandbox.env, encoding: "utf8", timeout: 600_000 });
    sandbox.remove();
    assert.ifError(run.error);
    const steps = run.stdout.split("\n").filter((line) => line.startsWith("{"));
    for (const line of steps) {
      const step = JSON.parse(line) as { name: string; failure?: string };
      await test.test(step.name, () => assert.ifError(step.failure));
    }
    assert.equal(run.status, 0, run.stderr);
    assert.notEqual(steps.length, 0, `No step ran:\n${run.stderr}`);
  });
}

const all = julias();
for (const julia of all) {
  describe(`Neovim with Julia ${julia.version}`, () => {
    spec("five_things", julia);
    if (julia === all[0]) {
      spec("interface", julia);
      spec("setup", julia);
    }
  });
}

// Headless Neovim has no prompts and no command line, so these steps read a terminal of the usual width.
describe(`Neovim's screen with Julia ${all[0].version}`, () => {
  const sandbox = new Sandbox(all[0], PACKAGE);
  const step = story();
  let nvim: Terminal;

  before(() => {
    nvim = new Terminal(sandbox, ["nvim", "-n", "-i", "NONE", "-u", path.join(SPECS, "init.lua"), "script.jl"], 80);
  });
  after(() => {
    nvim.close();
    sandbox.remove();
  });

  function command(text: string): void {
    nvim.type(`:${text}`);
    nvim.press("Enter");
  }

  /** Wait for text in the command line. A prompt for Enter would stand there in its place. */
  const says = (wanted: RegExp) => nvim.shows((screen) => wanted.test(screen.split("\n").at(-2) ?? ""));
  const release = (name: string) => {
    writeFileSync(path.join(sandbox.project, name), "");
  };

  step("shows a lens", async () => {
    await nvim.shows(/Run cell/);
  });

  step("a value of several lines and a long message ask for no Enter", async () => {
    command("Jlive file");
    await says(/^2×2 Matrix\{Int64\}: …$/);
    command("Jlive eval [5 6; 7 8]");
    await nvim.shows(/^ 7 {2}8$/m);
    await says(/^2×2 Matrix\{Int64\}: …$/);
    command('Jlive eval "漢"^60');
    await says(/^"漢+ …$/);
    command("Jlive evl");
    await says(/^jlive: there is no sub-command `evl`.* …$/);
    await nvim.shows((screen) => screen.replaceAll("\n", "").includes("verify, warntype."));
    command("Jlive output");
  });

  step("marks the active parameter among names that are not ASCII", async () => {
    command("highlight LspSignatureActiveParameter gui=strikethrough cterm=strikethrough");
    nvim.type("Gomix(1, ");
    nvim.press("C-s");
    const struck = () => /\[(?:\d+;)*9m(?:.\[[\d;]*m)*([^[]*).\[/u.exec(nvim.styledScreen())?.[1] ?? "";
    assert.equal(await until(struck, /./), "β");
    nvim.press("C-c");
    nvim.type("u");
  });

  step("a save reports in one line, and what it counts goes to the quickfix list", async () => {
    command("1s/2x/3x/ | 2delete | write");
    await says(/^script\.jl: 1 applied, 1 removed, 1 stale \(\d+ ms\)$/);
    command("Jlive last-save");
    await nvim.shows(
      /script\.jl\|2 col 1\| stale: total = rate\(10\)[^]*applied: rate\(x\) = 3x[^]*removed: spare\(\) = 1/,
    );
    nvim.press("Enter");
    command("Jlive eval");
    await nvim.shows(/total = rate\(10\) +⇒ 30/);
    command("cclose | Jlive stale");
    await says(/^Nothing is stale\.$/);
  });

  step("shows progress while code runs, and no longer", async () => {
    command("edit waits.jl");
    command("1Jlive eval");
    await says(/^Evaluating: while !isfile/);
    release("go");
    await says(/^$/);
  });

  step("the warning that Julia has not stopped goes when it has", async () => {
    command("2Jlive eval");
    await until(() => String(existsSync(path.join(sandbox.project, "stubborn"))), /true/);
    command("Jlive interrupt");
    await says(/^jlive: Julia has not stopped/);
    release("stop");
    await says(/^Julia has stopped the code\.$/);
    command("Jlive output");
  });

  step("loads a package on request, and goes on with the evaluation", async () => {
    command("edit src/body.jl");
    command("2Jlive eval");
    await nvim.shows(/1: Load Lab/);
    nvim.press("1", "Enter");
    await nvim.shows(/speed\(\) \+ 1 +⇒ 21/);
  });

  step("a test fails into the quickfix list, and its lens turns it green", async () => {
    command("edit test/speed.jl");
    await nvim.shows(/Run test/);
    command("3Jlive test");
    await nvim.shows(/speed\.jl\|3 error\| Expected 25, got 20\s+\|\| in Lab\.pace\(1\) == 25/);
    await says(/^0 tests passed, 1 failed/);
    command("3s/25/20/ | 2 | lua vim.lsp.codelens.run()");
    await nvim.shows(/1: Run test[^]*2: Debug test/);
    nvim.press("1", "Enter");
    await says(/^1 test passed/);
    // Only the output's window keeps the failure.
    await nvim.shows((screen) => !/(error\||== 20.*) Expected 25/.test(screen));
    command("write | Jlive tests");
    await nvim.shows(/speed\.jl\|2\| speed +\(passed\)/);
    command("cclose | edit src/body.jl");
  });

  step("debugging says that it needs nvim-dap", async () => {
    command("Jlive debug Lab.speed()");
    await says(/^jlive: the debugger did not start: install the plugin nvim-dap$/);
  });

  step("verifies the package, and marks what differs from a fresh process", async () => {
    command("Jlive eval Lab.speed() = 30");
    command("Jlive verify Lab");
    await says(/^(jlive: )?Restart Julia: 1 difference/);
    command("Jlive stale");
    await nvim.shows(/body\.jl\|1 col 1\| stale: speed\(\) = 20 +# The session lacks/);
    command("cclose");
  });

  step("the package's tests and Julia's own files share its server", async () => {
    const attached = 'lua vim.wait(60000, function() return require("jlive").status() ~= nil end)';
    const servers = (label: string) => `lua print("${label}", #vim.lsp.get_clients({ _uninitialized = true }))`;
    for (const text of ["edit test/runtests.jl", attached, servers("tests")]) command(text);
    assert.match(await says(/^tests \d/), /^tests 1$/m);
    command('Jlive eval write("library", joinpath(Sys.STDLIB, "Test", "src", "Test.jl")) > 0');
    await says(/^true$/);
    for (const text of ["execute 'edit' fnameescape(readfile('library')[0])", attached, servers("library")])
      command(text);
    assert.match(await says(/^library \d/), /^library 1$/m);
  });

  step("lists the projects, and activates one", async () => {
    command("Jlive project");
    await nvim.shows(/1: my café \(active\)\s+2: test/);
    nvim.press("2", "Enter");
    await nvim.shows(/test: Julia [\d.]+ idle/);
  });
});
