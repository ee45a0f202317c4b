import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import * as path from "node:path";
import { describe, it } from "node:test";
import { julias, Sandbox, type Julia } from "./support/sandbox";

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
