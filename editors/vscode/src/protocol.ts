/** The messages that the server adds to LSP. */
import { NotificationType, RequestType, type Position, type Range } from "vscode-languageclient/node";

export interface Status {
  state: "stopped" | "starting" | "idle" | "busy";
  folder?: string;
  pid?: number;
  juliaVersion?: string;
  kind?: "managed" | "repl";
}

export interface Output {
  stream: "stdout" | "stderr" | "log";
  text: string;
}

export interface Result {
  range: Range;
  state: "running" | "done" | "failed";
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

export interface Session {
  pid: number;
  kind: "managed" | "repl";
  folder: string;
  juliaVersion: string;
  attached: boolean;
}

export interface Variable {
  name: string;
  kind: string;
  type?: string;
  size?: string;
  preview?: string;
}

export const statusNotification = new NotificationType<Status>("jlive/status");
export const outputNotification = new NotificationType<Output>("jlive/output");
export const resultsNotification = new NotificationType<Results>("jlive/results");
export const displayNotification = new NotificationType<Display>("jlive/display");
export const viewNotification = new NotificationType<View>("jlive/view");
export const inputRequest = new RequestType<{ prompt: string }, { text: string } | null, void>("jlive/input");

export const experimentalCapabilities = {
  jlive: { results: true, output: true, input: true, displays: true, views: true },
};
