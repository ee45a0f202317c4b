/** The messages that the server adds to LSP. */
import { NotificationType, RequestType, type Position, type Range } from "vscode-languageclient/node";
import type { FlameGraph } from "../flame/messages";

export interface Status {
  state: "stopped" | "starting" | "idle" | "busy";
  folder?: string;
  pid?: number;
  juliaVersion?: string;
  kind?: "managed" | "repl";
  /** The folder of the active project. */
  project?: string;
  /** Its short name, such as `docs`. */
  projectName?: string;
  /** How many tasks have gone on after an interrupt. */
  tasks?: number;
  /** Julia is busy only with reading a value, which changes nothing. */
  reading?: boolean;
  /** Code has stopped in the debugger. The state is `busy`, though evaluations are served. */
  paused?: boolean;
}

export interface Message {
  folder: string;
  kind: "note" | "save" | "incompleteSave";
  text: string;
}

export interface Place {
  kind: "held" | "failed" | "stale" | "applied" | "dependant" | "removed" | "saved";
  uri: string;
  range: Range;
  code: string;
  reason?: string;
}

export interface PlaceList {
  title: string;
  places: Place[];
}

export interface Output {
  stream: "stdout" | "stderr" | "log";
  text: string;
}

export interface Result {
  range: Range;
  state: "running" | "done" | "failed" | "profiled";
  text: string;
  detail?: string;
}

export interface Results {
  uri: string;
  results: Result[];
}

export interface Display {
  mime: string;
  uri: string;
}

export interface View {
  uri: string;
  refresh: boolean;
}

export interface Evaluation {
  status: "ok" | "error" | "interrupted";
}

export interface Location {
  module: string;
  nextBlock?: Position | null;
  nextCell?: Position | null;
}

export interface PromptCommand {
  arguments: string[] | null;
}

export interface DebugTarget {
  cwd: string;
  pid: number;
}

export interface Session {
  pid: number;
  kind: "managed" | "repl";
  folder: string;
  juliaVersion: string;
  attached: boolean;
}

export interface Project {
  path: string;
  name: string;
  active: boolean;
}

export interface Variable {
  name: string;
  kind: string;
  type?: string;
  size?: string;
  preview?: string;
  expandable: boolean;
  isTable: boolean;
}

/** What the answers of `jlive.inspect` and `jlive.table` both have. */
export interface ValueAnswer {
  expression: string;
  module: string;
  title: string;
}

export interface Child {
  name: string;
  type: string;
  preview: string;
  expression: string;
  expandable: boolean;
  isTable: boolean;
}

export interface Inspection extends ValueAnswer {
  type: string;
  summary: string;
  total: number;
  expandable: boolean;
  isTable: boolean;
  children: Child[];
}

export interface ListedTest {
  id: string;
  name: string;
  uri: string;
  range: Range;
  children: ListedTest[];
  fileId?: string;
}

export interface TestFailure {
  id: string;
  uri: string;
  line: number;
  message: string;
  expected?: string;
  actual?: string;
  frames?: { function: string; uri?: string; line?: number }[];
}

export type TestUpdate =
  | { kind: "queued"; ids: string[] }
  | { kind: "started" | "removed"; id: string }
  | ({ kind: "failed" } & TestFailure)
  | {
      kind: "finished";
      id: string;
      state: "skipped" | "passed" | "interrupted" | "failed" | "errored";
      elapsedMs: number;
    };

export interface TestNews {
  folder: string;
  run: number;
  tag?: string;
  /** Without one, the run is over. */
  update?: TestUpdate;
}

export interface FileCoverage {
  uri: string;
  lines: { line: number; count: number }[];
}

export interface TestOutcome {
  interrupted: boolean;
  coverage?: FileCoverage[];
}

export const statusNotification = new NotificationType<Status>("jlive/status");
export const messageNotification = new NotificationType<Message>("jlive/message");
export const staleNotification = new NotificationType<{ folder: string; count: number }>("jlive/stale");
export const unstoppableNotification = new NotificationType<{ folder: string; text?: string }>("jlive/unstoppable");
export const outputNotification = new NotificationType<Output>("jlive/output");
export const resultsNotification = new NotificationType<Results>("jlive/results");
export const displayNotification = new NotificationType<Display>("jlive/display");
export const viewNotification = new NotificationType<View>("jlive/view");
export const testsNotification = new NotificationType<TestNews>("jlive/tests");
export const flameGraphNotification = new NotificationType<FlameGraph>("jlive/flameGraph");
export const inputRequest = new RequestType<{ prompt: string }, { text: string } | null, void>("jlive/input");
export const startDebuggerRequest = new RequestType<DebugTarget, { problem: string } | null, void>(
  "jlive/startDebugger",
);
export const stopDebuggerNotification = new NotificationType<DebugTarget>("jlive/stopDebugger");

export const experimentalCapabilities = {
  jlive: {
    results: true,
    output: true,
    input: true,
    displays: true,
    views: true,
    messages: true,
    lists: true,
    tests: true,
    flameGraphs: true,
    debugger: true,
  },
};
