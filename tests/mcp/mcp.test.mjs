// The official MCP client drives the real `jlive mcp`. scripts/test-mcp runs this.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { on, once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { test } from "node:test";

import { Client } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";

// No test waits for this. It only turns a hang into a failure.
const timeout = 240_000;
const PNG = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==";

/** The project of a package named Lab, with a depot and a runtime folder of its own. */
function makeFolder(t) {
  const home = mkdtempSync("/tmp/jl");
  const cwd = join(home, "my café's $lab");
  const env = { ...process.env, XDG_RUNTIME_DIR: home, JULIA_DEPOT_PATH: `${home}/depot:`, JULIA_PKG_SERVER: "" };
  for (const name of ["JULIA_PROJECT", "JULIA_LOAD_PATH", "JLIVE_TOKEN"]) delete env[name];
  const write = (name, text) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  };
  write("Project.toml", 'name = "Lab"\nuuid = "7b0c6a52-3f1e-4d0a-9c55-0e6f2a1d8b34"\n');
  write("src/Lab.jl", "module Lab\nscale(x) = 2x\nend\n");
  const cleanUps = [() => rmSync(home, { recursive: true, force: true, maxRetries: 5 })];
  t.after(async () => {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  });
  const start = (...args) => {
    const child = spawn(process.env.JLIVE, args, { cwd, env });
    const exit = once(child, "exit");
    cleanUps.push(() => (child.kill(), exit));
    return { child, exit };
  };
  return { cwd, env, write, start, cleanUps };
}

async function connect({ cwd, env, cleanUps }, args = [], options = {}) {
  const client = new Client({ name: "jlive-tests", version: "1" }, options);
  cleanUps.push(() => client.close());
  await client.connect(new StdioClientTransport({ command: process.env.JLIVE, args: ["mcp", ...args], cwd, env }));
  const call = (tool, given = {}, more = {}) => client.callTool({ name: `julia_${tool}`, arguments: given }, { timeout, ...more });
  const textOf = (result) => result.content.map((block) => block.text).join("|");
  const expect = (isError) => async (tool, given) => {
    const result = await call(tool, given);
    assert.equal(result.isError, isError, textOf(result));
    return textOf(result);
  };
  /** Resolves when the code is running, to its eventual result. */
  const begin = (code, more) =>
    new Promise((resolve, reject) => {
      const result = call("eval", { code: `let; println("begun"); ${code}; end` }, { ...more, onprogress: () => resolve({ result }) });
      result.then(reject, reject);
    });
  const [ok, failure] = [expect(false), expect(true)];
  return { client, call, textOf, ok, failure, begin, value: (code, session) => ok("eval", { code, session }) };
}

async function lineWith(stream, part) {
  const lines = on(createInterface({ input: stream }), "line", { signal: AbortSignal.timeout(timeout) });
  for await (const [line] of lines) if (line.includes(part)) return line;
}

test("each tool works", async (t) => {
  const folder = makeFolder(t);
  const { client, call, textOf, ok, failure, begin, value } = await connect(folder, ["--audit-log", "audit"]);

  await t.test("the tools describe themselves", async () => {
    const { tools } = await client.listTools();
    const names = "close_session complete eval interrupt list_sessions load_file lookup new_session profile restart test verify view";
    assert.deepEqual(tools.map((tool) => tool.name.replace("julia_", "")).sort(), names.split(" "));
    const evaluation = tools.find((tool) => tool.name === "julia_eval");
    assert.deepEqual([evaluation.inputSchema.required, evaluation.annotations.destructiveHint], [["code"], true]);
    assert.equal(await ok("list_sessions"), "[]");
    assert.match(await failure("eval", { code: 1 }), /`code`: invalid type/);
    await assert.rejects(call("nothing"), /Unknown tool/);
  });

  await t.test("the first question starts Julia", async () => {
    const found = JSON.parse(await ok("lookup", { symbol: "Base.@time" }));
    assert.match(found.doc, /macro/);
  });

  await t.test("evaluations give output, values and errors", async () => {
    assert.equal(await value('print("out"); print(stderr, "err"); total = 42'), "out|err|42");
    assert.deepEqual([await value("ans + 1"), await value("total;"), await value("eof(stdin)")], ["43", "nothing", "true"]);
    assert.match(await failure("eval", { code: "print(1); sqrt(-1)", allow_unsafe: true }), /^1\|ERROR: DomainError.*sqrt at /s);
    const flood = await value('print("first", "."^10^7, "last")');
    assert.match(flood, /^first.*bytes of output left out.*last$/s);
    assert.ok(flood.length < 33_000);
  });

  await t.test("plots are images", async () => {
    const bytes = `UInt8[${[...Buffer.from(PNG, "base64")]}]`;
    await value(`struct Plot end; Base.show(io::IO, ::MIME"image/png", ::Plot) = write(io, ${bytes})`);
    const image = { type: "image", mimeType: "image/png", data: PNG };
    assert.deepEqual((await call("eval", { code: "display(Plot()); Plot()" })).content.slice(1), [image, image]);
    const { content } = await call("eval", { code: 'for _ in 1:9; display(Plot()); end; display("image/svg+xml", "<svg/>")' });
    assert.deepEqual([content.length, content[0].text], [9, "[2 earlier displays left out]"]);
    assert.equal(readFileSync(content[8].text.match(/^\[image\/svg\+xml: (.*)\]$/)[1], "utf8"), "<svg/>");
  });

  await t.test("sessions are apart", async () => {
    const id = (await ok("new_session")).replace("Session: ", "");
    await value("mine = 1", id);
    await value("mine = 2", "ephemeral");
    assert.deepEqual([await value("mine, @isdefined(total)", id), await value("@isdefined mine", "ephemeral")], ["(1, false)", "false"]);
    assert.match(await ok("list_sessions"), new RegExp(`^\\S+ \\(mcp-default\\)\\n${id}$`));
    assert.equal(await ok("close_session", { session: id }), `Closed session: ${id}`);
    assert.equal(await failure("eval", { code: "1", session: id }), `Session not found: ${id}`);
  });

  await t.test("an evaluation can be questioned, interrupted, cancelled and timed out", async () => {
    const { result } = await begin("while true end");
    assert.equal(JSON.parse(await ok("complete", { code: "1 + tota", pos: 8 })).completions[0].text, "total");
    assert.equal(JSON.parse(await ok("lookup", { symbol: "total" })).type, "Int64");
    assert.deepEqual(JSON.parse(await ok("interrupt", { interrupt_id: "1" })).interrupted, []);
    assert.deepEqual(JSON.parse(await ok("interrupt", { session: "mcp-default" })).interrupted, ["mcp-default"]);
    assert.equal((await result).isError, true);
    assert.match(textOf(await result), /^begun.*\|Interrupted$/s);

    const cancellation = new AbortController();
    const cancelled = await begin("sleep(600)", { signal: cancellation.signal });
    cancellation.abort();
    await assert.rejects(cancelled.result);
    assert.match(await failure("eval", { code: "sleep(600)", timeout_ms: 100 }), /^Evaluation timed out/);
    assert.equal(await value("total"), "42");
  });

  await t.test("edits on disk are applied before the next evaluation", async () => {
    folder.write("script.jl", "using Lab\nshifted(x) = Lab.scale(x) + 1\nshifted(1)\n");
    assert.match(await ok("load_file", { file: "script.jl" }), /3$/);
    folder.write("src/Lab.jl", "module Lab\nscale(x) = 10x\nend\n");
    folder.write("script.jl", "using Lab\nshifted(x) = Lab.scale(x) + 5\nshifted(1)\n");
    assert.match(await value("shifted(1)"), /15$/);
    folder.write("src/Lab.jl", "module Lab\nscale(x::Nowhere) = 0\nscale(x) = 10x\nend\n");
    assert.match(await ok("eval", { code: "scale(2)", module: "Lab" }), /Lab\.jl.*Nowhere.*20$/s);
    assert.match(await failure("load_file", { file: "../other.jl" }), /^Path not allowed/);
  });

  await t.test("profiles", async () => {
    const report = await ok("profile", { code: "zeros(10^7);", measure: "allocations" });
    assert.match(report, /allocation profile[^]*MiB[^]*`zeros`/);
    assert.match(await ok("profile", { code: 'error("planted")' }), /time profile[^]*The code threw.*\n`planted`/);
  });

  await t.test("compiler views", async () => {
    assert.match(await ok("view", { kind: "llvm", code: "shifted(::Float64)" }), /fmul/);
    assert.match(await ok("view", { kind: "typed", code: "scale(1)", module: "Lab" }), /mul_int/);
    assert.match(await ok("view", { kind: "macroexpand", code: "@assert total > 0" }), /AssertionError/);
    assert.match(await failure("view", { kind: "typed", code: "nowhere(1)" }), /nowhere/);
  });

  await t.test("the session is verified against a fresh process", async () => {
    assert.match(await failure("verify"), /^a fresh process cannot load Lab.*Nowhere/s);
    folder.write("src/Lab.jl", "module Lab\nscale(x) = 10x\nend\n");
    assert.match(await ok("verify", { package: "Lab" }), /^No need to restart/);
    await ok("eval", { code: "scale(x) = 11x", module: "Lab" });
    assert.match(await ok("verify"), /^Restart Julia: 1 difference.*\n.*Lab\.jl:2: The session has other code for the method `Lab\.scale\(Any\)`/);
  });

  await t.test("tests run with the edits applied, and then only the failed ones", async () => {
    const sets = '@testset "scale" begin\n@test Lab.scale(1) == 12\nend\n@testset "other" begin @test true end\n';
    folder.write("test/runtests.jl", `using Test, Lab\n${sets}`);
    assert.match(await ok("test"), /1 test passed, 1 failed.*runtests\.jl:3: Expected 12, got 1\d/s);
    folder.write("src/Lab.jl", "module Lab\nscale(x) = 12x\nend\n");
    assert.match(await ok("test", { failed: true }), /\b1 test passed \(/);
    assert.equal(await ok("test", { failed: true }), "No test has failed.");
    assert.match(await failure("test", { filter: "scael" }), /the nearest is `scale`/);
  });

  await t.test("a restart empties the sessions, and says so", async () => {
    assert.match(await ok("restart"), /^Julia 1\./);
    assert.match(await value("@isdefined total"), /are lost.*false$/s);
    const last = JSON.parse(readFileSync(join(folder.cwd, "audit"), "utf8").trim().split("\n").at(-1));
    assert.deepEqual([last.operation, last.success], ["julia_eval", true]);
  });
});

test("the user's session is used only with --attach", async (t) => {
  const folder = makeFolder(t);
  await lineWith(folder.start("serve").child.stderr, "listening on");
  assert.deepEqual(await folder.start("eval", "private = 7").exit, [0, null]);
  const apart = await connect(folder);
  assert.equal(await apart.value("isdefined(Main, :private)"), "false");
  await apart.client.close();

  const attached = await connect(folder, ["--attach"], { versionNegotiation: { mode: "auto" } });
  assert.equal(await attached.value("private += 1"), "8");
  assert.match(await attached.failure("restart"), /the user's own/);
  await attached.begin("sleep(600)");
  await attached.client.close();
  assert.equal(await lineWith(folder.start("eval", "private").child.stdout, ""), "8");
});

test("bad lines are survived, and the end of the input ends the server", async (t) => {
  const { child, exit } = makeFolder(t).start("mcp", "--max-message-bytes", "1000");
  const send = (message) => child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  const clientInfo = { name: "raw", version: "1" };
  send({ id: 1, method: "initialize", params: { protocolVersion: "2024-11-05", capabilities: {}, clientInfo } });
  send({ method: "notifications/initialized" });
  child.stdin.write("{not JSON\n");
  send({ id: 2, method: "tools/call", params: { name: "julia_eval", arguments: { code: " ".repeat(1000) } } });
  send({ id: 3, method: "ping" });
  const answers = new Map();
  for await (const line of createInterface({ input: child.stdout })) {
    answers.set(JSON.parse(line).id, JSON.parse(line));
    if (answers.has(3)) child.stdin.end();
  }
  assert.equal(answers.get(1).result.protocolVersion, "2024-11-05");
  assert.ok(answers.get(2).error && answers.get(3).result);
  assert.deepEqual(await exit, [0, null]);
});
