/** Runs tests from the Test Explorer, and shows there also the runs that a command or a save has started. */
import { randomUUID } from "node:crypto";
import * as vscode from "vscode";
import { messageOf, showError } from "./errors";
import type { Output } from "./output";
import { testsNotification, type FileCoverage, type TestNews, type TestOutcome } from "./protocol";
import type { Server } from "./server";
import { TestResults } from "./testResults";
import { TestTree } from "./testTree";

export class Tests implements vscode.Disposable {
  private tree: TestTree | undefined;
  /** The runs of the Test Explorer by their tags, and the others by the server's numbers. */
  private readonly results = new Map<string | number, TestResults>();
  /** Those that the server has begun, and so that output belongs to. */
  private readonly active = new Set<TestResults>();
  private readonly details = new WeakMap<vscode.FileCoverage, vscode.StatementCoverage[]>();
  private readonly disposables: { dispose(): unknown }[] = [];

  constructor(
    private readonly server: Server,
    output: Output,
  ) {
    server.onNotification(testsNotification, (news) => this.hear(news));
    this.disposables.push(
      output.onDidReceive((text) => this.active.forEach((results) => results.print(text))),
      server.onDidStop(() => {
        for (const key of [...this.results.keys()]) this.end(key);
      }),
    );
  }

  /** Show the Test Explorer. Before there is Julia in the window, it must not appear. */
  begin(): void {
    const controller = vscode.tests.createTestController("jlive", "Julia (jlive)");
    const tree = new TestTree(controller, this.server);
    this.tree = tree;
    this.disposables.push(tree, controller);
    const addProfile = (label: string, kind: vscode.TestRunProfileKind, options: object, isDefault: boolean) =>
      controller.createRunProfile(label, kind, (request, token) => this.run(tree, request, options, token), isDefault);
    addProfile("Run", vscode.TestRunProfileKind.Run, {}, true);
    addProfile("Run in a Process of Their Own", vscode.TestRunProfileKind.Run, { ownProcess: true }, false);
    addProfile("Debug", vscode.TestRunProfileKind.Debug, {}, true);
    const coverage = addProfile("Run with Coverage", vscode.TestRunProfileKind.Coverage, { coverage: true }, true);
    coverage.loadDetailedCoverage = (_, file) => Promise.resolve(this.details.get(file) ?? []);
  }

  dispose(): void {
    vscode.Disposable.from(...this.disposables).dispose();
  }

  private async run(tree: TestTree, request: vscode.TestRunRequest, options: object, token: vscode.CancellationToken) {
    const command = request.profile?.kind === vscode.TestRunProfileKind.Debug ? "jlive.debugTest" : "jlive.test";
    const tag = randomUUID();
    const results = new TestResults(tree.controller.createTestRun(request), tree);
    this.results.set(tag, results);
    try {
      for (const choice of choicesFor(tree, request)) {
        const outcome = await this.server.execute<TestOutcome>(command, { ...choice, ...options, tag }, token);
        for (const file of outcome.coverage ?? []) results.run.addCoverage(this.coverageOf(file));
        if (outcome.interrupted) break;
      }
    } catch (problem) {
      if (!token.isCancellationRequested) {
        results.print(`${messageOf(problem)}\n`);
        showError(problem);
      }
    } finally {
      this.end(tag);
    }
  }

  private hear({ folder, run, tag, update }: TestNews): void {
    const key = tag ?? run;
    if (tag === undefined && update && !this.results.has(run) && this.tree) {
      const started = this.tree.controller.createTestRun(new vscode.TestRunRequest());
      started.token.onCancellationRequested(() => void this.server.execute("jlive.interrupt", { uri: folder }));
      this.results.set(run, new TestResults(started, this.tree));
    }
    const results = this.results.get(key);
    if (!results) return;
    if (update) {
      this.active.add(results);
      results.show(update);
    } else if (tag === undefined) {
      this.end(run);
    }
  }

  private end(key: string | number): void {
    const results = this.results.get(key);
    if (!results) return;
    this.results.delete(key);
    this.active.delete(results);
    results.run.end();
  }

  private coverageOf({ uri, lines }: FileCoverage): vscode.FileCoverage {
    const details = lines.map(
      ({ line, count }) => new vscode.StatementCoverage(count, new vscode.Position(line - 1, 0)),
    );
    const file = vscode.FileCoverage.fromDetails(vscode.Uri.parse(uri), details);
    this.details.set(file, details);
    return file;
  }
}

/** The arguments of `jlive.test` for a request: one for each folder, since each has its own session. */
function choicesFor(tree: TestTree, { include, exclude = [] }: vscode.TestRunRequest): object[] {
  const wanted = (include ?? childrenOf(tree.controller.items)).flatMap((item) => without(item, exclude));
  const byFolder = new Map<vscode.WorkspaceFolder | undefined, string[]>();
  for (const item of wanted) {
    const folder = item.uri && vscode.workspace.getWorkspaceFolder(item.uri);
    byFolder.set(folder, [...(byFolder.get(folder) ?? []), ...tree.idsOf(item)]);
  }
  // All tests are what `runtests.jl` runs, which may not be each file that has some.
  const isAll = !include && exclude.length === 0 && wanted.some((item) => /\/(test|src)\//.test(item.uri?.path ?? ""));
  return [...byFolder].map(([folder, ids]) => (isAll && folder ? { uri: folder.uri.toString() } : { ids }));
}

/** The item, or those parts of it that hold nothing excluded. */
function without(item: vscode.TestItem, excluded: readonly vscode.TestItem[]): vscode.TestItem[] {
  if (excluded.includes(item)) return [];
  const isAround = (inner: vscode.TestItem | undefined): boolean =>
    inner === item || (!!inner && isAround(inner.parent));
  return excluded.some(isAround) ? childrenOf(item.children).flatMap((child) => without(child, excluded)) : [item];
}

function childrenOf(collection: vscode.TestItemCollection): vscode.TestItem[] {
  return [...collection].map(([, item]) => item);
}
