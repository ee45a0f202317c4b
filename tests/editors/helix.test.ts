import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { after, before, describe } from "node:test";
import { julias, PACKAGE, ROOT, Sandbox } from "./support/sandbox";
import { story } from "./support/story";
import { Terminal } from "./support/terminal";
import { until } from "./support/until";

/** Helix's own is 20 s. The test of a longer evaluation waits for it to pass. */
const TIMEOUT_SECONDS = 8;

for (const julia of julias()) {
  describe(`Helix with Julia ${julia.version}`, () => {
    const sandbox = new Sandbox(julia);
    const log = path.join(sandbox.folder, "helix.log");
    const step = story();
    let helix: Terminal;

    before(() => {
      const config = sandbox.subfolder("config/helix");
      cpSync(path.join(ROOT, "editors/helix"), config, { recursive: true });
      const languages = path.join(config, "languages.toml");
      writeFileSync(
        languages,
        readFileSync(languages, "utf8").replace('command = "jlive"', `$&\ntimeout = ${TIMEOUT_SECONDS}`),
      );
      helix = new Terminal(sandbox, ["hx", "-v", "--log", log, "demo.jl"]);
    });
    after(() => {
      helix.close();
      sandbox.remove();
    });

    function command(text: string): void {
      helix.type(`:${text}`);
      helix.press("Enter");
    }

    /** An Escape that another key follows at once would be read as Alt. */
    async function escape(gone: RegExp): Promise<void> {
      helix.press("Escape");
      await helix.shows((screen) => !gone.test(screen));
    }

    /** Run the code action with this title. The list starts with the one that evaluates. */
    async function codeAction(title: RegExp, keys = " a"): Promise<void> {
      helix.type(keys);
      const lines = (await helix.shows(title)).split("\n");
      const first = lines.findIndex((line) => line.includes("Evaluate"));
      helix.press(...Array<string>(lines.findIndex((line) => title.test(line)) - first).fill("Down"), "Enter");
      await helix.shows((screen) => !title.test(screen));
    }

    const readLog = () => readFileSync(log, "utf8");
    const splits = (screen: string) => screen.match(/\d+ sel {2}/g)?.length;

    step("the first code action evaluates a selection, and the result ends its line", async () => {
      await helix.shows(/scale\(x\) = 2x/);
      // Helix ignores a request for code actions until the server has answered `initialize`.
      await until(readLog, /textDocument\/didOpen/);
      helix.type("8ggvf0v");
      await codeAction(/Evaluate selection/i);
      await helix.shows(/\+ 1000 .*\b42$/m);
    });

    step("completes a name made at run time, and hovers it", async () => {
      helix.type(";");
      await codeAction(/Evaluate file/i);
      await helix.shows(/Main\.Inner/);
      helix.type("geoalpha_m");
      await helix.shows(/alpha_made/);
      helix.press("Tab", "Enter");
      await escape(/ INS /);
      helix.type("b k");
      await helix.shows(/4242/);
      await escape(/4242/);
    });

    step("views open in one split, and gd goes into a call", async () => {
      helix.type("9gg");
      await codeAction(/LLVM/);
      assert.equal(splits(await helix.shows(/shl i64/)), 2);
      helix.press("C-w", "h");
      await codeAction(/Show typed code/, " lv");
      assert.equal(splits(await helix.shows(/mul_int/)), 2);
      helix.press("C-w", "h");
      await codeAction(/Show type instabilities/, " lv");
      await helix.shows(/\(2.* x\)::Int64/);
      helix.type("/ x.::Int64");
      helix.press("Enter", "g", "d");
      assert.equal(splits(await helix.shows(/mul_int/)), 2);
      helix.press("C-w", "h", "C-w", "o");
      await helix.shows((screen) => splits(screen) === 1);
    });

    step("a save updates the method", async () => {
      helix.type("ggf2;r7");
      command("write");
      await helix.shows(/written/);
      helix.type("9gg");
      await codeAction(/Evaluate/);
      await helix.shows(/scale\(21\) .*\b147$/m);
    });

    step("keys list what the last save did, and what is stale", async () => {
      helix.type(" lw");
      await helix.shows(/# applied at demo\.jl:1\s[^]*scale\(x\) = 7x/);
      helix.press("C-w", "q");
      helix.type(" ld");
      await helix.shows(/# stale at demo\.jl:14: This has not run/);
      helix.press("C-w", "h", "C-w", "o");
      await helix.shows((screen) => splits(screen) === 1);
    });

    step("a key lists the variables", async () => {
      helix.type(" lm");
      await helix.shows(/beta_made::Int64 +# 4242/);
      helix.press("C-w", "q");
    });

    step("a profile puts a share beside its line, and its report leads there", async () => {
      command("open slow.jl");
      await codeAction(/Evaluate file/);
      await helix.shows(/hungry\(10\^7\); .*✓/);
      helix.type("7gg a");
      // The action is just below the ten rows that Helix shows.
      await helix.shows(/profile time/);
      helix.press(...Array<string>(10).fill("Down"));
      await helix.shows(/profile allocations/);
      helix.press("Enter");
      await helix.shows(/zeros\(n\) .*100% of the memory/);
      await helix.shows(/Hot lines[^]*slow\.jl:3/);
      await until(readLog, /didOpen.*allocation-profile/);
      helix.type("/slow.jl:3");
      helix.press("Enter", "g", "d");
      await helix.shows((screen) => !screen.includes("Hot lines") && / 3:5\b/.test(screen));
      helix.press("C-w", "q");
      await helix.shows((screen) => splits(screen) === 1);
    });

    step("a value is expanded, and a table paged and sorted, in one split", async () => {
      const code = 'trip = (days = [(day = n, city = isodd(n) ? "東京" : "Oslo") for n in 1:250], cost = 3);\n';
      writeFileSync(path.join(sandbox.project, "trip.jl"), code);
      command("open trip.jl");
      await codeAction(/Evaluate expression/);
      await helix.shows(/cost = 3\); .*✓/);
      await codeAction(/Inspect value/);
      await helix.shows(/# trip: inspector[^]*▸ days +Vector/);

      /** In a value's document, run the action that is `steps` below the first. */
      async function act(title: RegExp, steps: number, shown: RegExp): Promise<void> {
        const opened = (text: string) => text.match(/didOpen/g)?.length ?? 0;
        const earlier = opened(readLog());
        helix.type(" a");
        await helix.shows(title);
        helix.press(...Array<string>(steps).fill("Down"), "Enter");
        assert.equal(splits(await helix.shows(shown)), 2);
        await until(readLog, (text) => opened(text) > earlier);
      }
      await until(readLog, /didOpen.*trip-inspector/);
      helix.type("3gg");
      await act(/Expand days/, 0, /trip\.days: inspector, children 1–100 of 250/);
      await act(/Show as table/, 2, /rows 1–100 of 250[^]* 1 │ +1 {2}東京/);
      await act(/Next page/, 0, /rows 101–200 of 250/);
      await act(/Sort by day, descending/, 3, /sorted by day, descending[^]* 1 │ +250 {2}Oslo/);
      helix.press("C-o");
      await helix.shows(/rows 101–200 of 250/);
      helix.press("C-w", "q");
    });

    step("a key interrupts a loop", async () => {
      command("open effects.jl");
      helix.type("ggx");
      await codeAction(/Evaluate/);
      await until(() => readdirSync(sandbox.project).join(), /started/);
      helix.type(" li");
      await helix.shows(/sleep\(0\.01\); end .*interrupt/i);
    });

    step("output and errors are visible", async () => {
      command("open effects.jl");
      helix.type("2gg");
      await codeAction(/Evaluate/);
      await helix.shows(/printed 42/);
      helix.type("3gg");
      await codeAction(/Evaluate/);
      await helix.shows(/"luck"\) .*no luck/);
    });

    step("evaluates a fence of Quarto's and of Weave's", async () => {
      command("open report.qmd");
      helix.type("6gg");
      await codeAction(/Evaluate expression/);
      await helix.shows(/600 \+ 6 .*\b606$/m);
      command("open notes.jmd");
      helix.type("3gg");
      await codeAction(/Evaluate cell/);
      await helix.shows(/800 \+ 8 .*\b808$/m);
      command("open effects.jl");
    });

    step("an evaluation that outlasts the timeout still delivers", async () => {
      const timeouts = (text: string) => text.match(/timed out/g)?.length ?? 0;
      const earlier = timeouts(readLog());
      helix.type("7ggx");
      await codeAction(/Evaluate/);
      await until(readLog, (text) => timeouts(text) > earlier);
      writeFileSync(path.join(sandbox.project, "go"), "");
      await helix.shows(/900 \+ 99 .*\b999$/m);
    });

    step("keys show the status and restart Julia", async () => {
      const pid = async () => {
        helix.type(" ls");
        return /process (\d+)/.exec(await helix.shows(/process \d+/))?.[1];
      };
      const first = await pid();
      helix.type(" lr");
      await helix.shows(/Now using/);
      assert.notEqual(await pid(), first);
    });

    step("a request that cannot be served says why, in the status line", async () => {
      command("open demo.jl");
      helix.type("9gg");
      await codeAction(/LLVM/);
      // With no spinner beside the mode, the progress has ended too, and has left the message alone.
      await helix.shows(/ NOR {3}demo\.jl.*\n.*scale/);
    });
  });
}

describe("Helix with only the README's lines", () => {
  const sandbox = new Sandbox(julias()[0], PACKAGE);
  const log = path.join(sandbox.folder, "helix.log");
  const step = story();
  let helix: Terminal;

  before(() => {
    const readme = readFileSync(path.join(ROOT, "README.md"), "utf8");
    for (const [, name = "", text = ""] of readme.matchAll(/```toml\n# ~\/\.config\/helix\/(\S+)\n([^`]*)```/g)) {
      writeFileSync(path.join(sandbox.subfolder("config/helix"), name), text);
    }
    helix = new Terminal(sandbox, ["sh", "-c", 'hx -v --log "$0" script.jl; echo "Helix has quit"; cat', log]);
  });
  after(() => {
    helix.close();
    sandbox.remove();
  });

  function command(text: string): void {
    helix.type(`:${text}`);
    helix.press("Enter");
  }

  /** Run the code action with this title, from a list that starts with `first`. */
  async function codeAction(title: RegExp, first = /Evaluate/): Promise<void> {
    helix.type(" a");
    const lines = (await helix.shows(title)).split("\n");
    const steps = lines.findIndex((line) => title.test(line)) - lines.findIndex((line) => first.test(line));
    helix.press(...Array<string>(steps).fill("Down"), "Enter");
    await helix.shows((screen) => !title.test(screen));
  }

  step("a result stands beside its code", async () => {
    await until(() => (existsSync(log) ? readFileSync(log, "utf8") : ""), /textDocument\/didOpen/);
    await codeAction(/Evaluate file/);
    await helix.shows(/\[1 2; 3 4\] .*2×2 Matrix/);
  });

  step("a view that a save has changed says so, and :reload shows the new code", async () => {
    helix.type("3ggfr;");
    await codeAction(/Show typed code/);
    await helix.shows(/mul_int\(2, x\)/);
    await until(() => readFileSync(log, "utf8"), /didOpen.*\.jlir/);
    helix.press("C-w", "h");
    helix.type("ggf2;r7");
    command("write");
    await helix.shows(/out of date: run :reload/);
    helix.press("C-w", "l");
    command("reload");
    await helix.shows((screen) => screen.includes("mul_int(7, x)") && !screen.includes("out of date"));
    helix.press("C-w", "q");
  });

  step("the list of stale code leads to its places", async () => {
    command("lsp-workspace-command jlive.listStale");
    await helix.shows(/# stale at script\.jl:3: This last ran before `rate` changed/);
    await until(() => readFileSync(log, "utf8"), /didOpen.*jlive-stale-code/);
    helix.type("gegd");
    await helix.shows(/NOR +script\.jl .* 3:1 *$/m);
    helix.press("C-w", "o");
  });

  step("the warning that Julia has not stopped goes when it has", async () => {
    command("open waits.jl");
    helix.type("2ggx");
    await codeAction(/Evaluate selection/);
    await until(() => readdirSync(sandbox.project).join(), /stubborn/);
    command("lsp-workspace-command jlive.interrupt");
    await helix.shows(/Julia has not stopped/);
    writeFileSync(path.join(sandbox.project, "stop"), "");
    await helix.shows((screen) => !screen.includes("has not stopped"));
  });

  step("one action loads the package and evaluates", async () => {
    command("open src/body.jl");
    helix.type("2gg");
    await codeAction(/Load Lab, then evaluate/, /Load Lab, then evaluate/);
    await helix.shows(/speed\(\) \+ 1 .*\b21$/m);
  });

  step("a command verifies the session", async () => {
    command("lsp-workspace-command jlive.verify");
    await helix.shows(/No need to restart/);
  });

  step("an action runs a test, whose failure goes once it passes", async () => {
    command("open test/speed.jl");
    helix.type("3gg");
    await codeAction(/Run the test "speed"/);
    await helix.shows(/Expected 25, got 20/);
    command("open src/body.jl");
    helix.type("ggf0;r5");
    command("write");
    await helix.shows(/body\.jl: 1 applied/);
    command("open test/speed.jl");
    await codeAction(/Run the tests that have failed/);
    await helix.shows((screen) => screen.includes("1 test passed") && !screen.includes("Expected 25"));
  });

  step("a command activates the file's own project, in the same session", async () => {
    command("open test/runtests.jl");
    helix.type(" a");
    await helix.shows(/Evaluate file/);
    helix.press("Escape");
    await helix.shows((screen) => !screen.includes("Evaluate file"));
    command("lsp-workspace-command jlive.activate");
    await helix.shows(/Activating project at .*test/);
    assert.equal(readdirSync(path.join(sandbox.folder, "run/jlive")).length, 1);
  });

  step(":qa quits, whatever has become of the views", async () => {
    command("qa");
    await helix.shows(/Helix has quit/);
  });
});

describe("Helix's debugger", () => {
  const sandbox = new Sandbox(julias()[0], PACKAGE);
  const log = path.join(sandbox.folder, "helix.log");
  const step = story();
  let helix: Terminal;

  before(() => {
    cpSync(path.join(ROOT, "editors/helix"), sandbox.subfolder("config/helix"), { recursive: true });
    helix = new Terminal(sandbox, ["hx", "-v", "--log", log, "throws.jl"]);
  });
  after(() => {
    helix.close();
    sandbox.remove();
  });

  function command(text: string): void {
    helix.type(`:${text}`);
    helix.press("Enter");
  }

  /** Press keys of the debugger's menu, which stays open until Escape. That would also erase a message. */
  async function debug(keys: string, outcome: RegExp): Promise<void> {
    helix.type(` G${keys}`);
    await helix.shows((screen) => screen.includes("Launch debug target") && outcome.test(screen));
    helix.press("Escape");
    await helix.shows((screen) => !screen.includes("Launch debug target"));
  }

  async function codeAction(title: RegExp): Promise<void> {
    helix.type(" a");
    const lines = (await helix.shows(title)).split("\n");
    const steps = lines.findIndex((line) => title.test(line)) - lines.findIndex((line) => line.includes("Evaluate"));
    helix.press(...Array<string>(steps).fill("Down"), "Enter");
    await helix.shows((screen) => !title.test(screen));
  }

  const stopAt = (line: number) => new RegExp(`▶ +${line} `);

  const cursorAt = (line: number) => new RegExp(`1 sel +${line}:1\\b`);

  step('"Debug this" says how to attach the debugger', async () => {
    await until(() => (existsSync(log) ? readFileSync(log, "utf8") : ""), /textDocument\/didOpen/);
    await codeAction(/Evaluate file/);
    await helix.shows(/sqrt\(shifted\) .*DomainError/);
    helix.type("6gg");
    await codeAction(/Debug this/);
    await helix.shows(/no debugger is attached; run `:debug-start attach`/);
  });

  step("once that is attached, it stops on the error", async () => {
    command("debug-start attach");
    await sandbox.untilDebuggerAttached();
    await codeAction(/Debug this/);
    await helix.shows(stopAt(3));
    command("debug-eval 2shifted");
    await helix.shows(/^-128 *$/m);
    await debug("c", /^DomainError/m);
    await debug("t", /throws\.jl/);
    await until(() => readFileSync(log, "utf8"), /"command":"disconnect"/);
  });

  step("a key debugs the file, which stops at a breakpoint", async () => {
    command("open stops.jl");
    helix.type("9gg");
    await debug("b", /◯ +9 /);
    helix.type("gg lg");
    await helix.shows(cursorAt(9));
  });

  step("steps into a call and over a line, and lists the variables", async () => {
    await debug("i", stopAt(2));
    await debug("n", stopAt(3));
    await helix.shows(cursorAt(3));
    helix.type(" Gv");
    await helix.shows(/▸ Locals[^]*doubled: Int64 = 20/);
    helix.press("Escape");
    await helix.shows((screen) => !screen.includes("▸ Locals"));
    helix.press("Escape");
    await helix.shows((screen) => !screen.includes("Launch debug target"));
  });

  step("continues to the breakpoint, and then to the end", async () => {
    await debug("c", stopAt(9));
    command("debug-eval 1000+subtotal");
    await helix.shows(/^1021 *$/m);
    await debug("c", /Terminated debugging session/);
  });

  step("the program has run in the editor's session", async () => {
    helix.type(" lm");
    await helix.shows(/answer::Int64 +# 62/);
  });
});
