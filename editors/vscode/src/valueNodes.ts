/** The nodes of the tree of variables. Each knows how to read its children. */
import * as vscode from "vscode";
import { messageOf } from "./errors";
import type { Child, Inspection, Variable } from "./protocol";
import type { Server } from "./server";
import type { ValueReader } from "./valueReader";
import type { AskedValue, Value } from "./values";

/** The most values, and the most ranges, that a node has as children. */
const PAGE = 100;

const ICONS: Record<string, string> = {
  module: "symbol-namespace",
  function: "symbol-function",
  macro: "symbol-function",
  type: "symbol-struct",
  constant: "symbol-constant",
};

export class Node extends vscode.TreeItem {
  /** VS Code keeps a node expanded through a refresh if its id stays the same. */
  declare id: string;
  /** What "Show as Table" shows. */
  table: Value | undefined;
  private readChildren: (() => Promise<Node[]>) | undefined;

  /** `key` tells it from its siblings. */
  constructor(
    readonly parent: Node | undefined,
    key: string,
    label: string,
  ) {
    super(label);
    this.id = `${parent?.id ?? ""}/${JSON.stringify(key)}`;
  }

  expandsTo(readChildren: () => Promise<Node[]>): this {
    this.collapsibleState = vscode.TreeItemCollapsibleState.Collapsed;
    this.readChildren = readChildren;
    return this;
  }

  async children(): Promise<Node[]> {
    try {
      return (await this.readChildren?.()) ?? [];
    } catch (problem) {
      return [withProblem(new Node(this, "problem", ""), problem)];
    }
  }
}

export async function variableNodes(
  server: Server,
  reader: ValueReader,
  module: string,
  parent?: Node,
): Promise<Node[]> {
  const variables = await server.execute<Variable[]>("jlive.variables", reader.inFolder({ module }));
  return variables.map(({ name, kind, type, size, preview, expandable, isTable }) => {
    const node = new Node(parent, name, name);
    node.iconPath = new vscode.ThemeIcon(ICONS[kind] ?? "symbol-variable");
    node.description = preview ?? [type, size].filter(Boolean).join(", ");
    node.tooltip = tooltip(`${name}${type ? `::${type}` : ""}${size ? ` (${size})` : ""}`, preview);
    if (kind === "module") return node.expandsTo(() => variableNodes(server, reader, `${module}.${name}`, node));
    // In a paused frame, the bare name may be that of a local.
    const expression = reader.isPaused ? `${module}.${nameAsCode(name)}` : nameAsCode(name);
    return withValue(node, { reader, module, expression }, { expandable, isTable });
  });
}

/** The node of a value that the user has asked to inspect. */
export async function inspectedNode(key: string, value: AskedValue): Promise<Node> {
  const node = new Node(undefined, key, value.title);
  node.iconPath = new vscode.ThemeIcon("eye");
  try {
    const answer = await readPage(value, 0, 0);
    node.description = answer.summary;
    node.tooltip = tooltip(`${value.code ?? value.title}::${answer.type}`, answer.summary);
    withValue(node, value, answer);
  } catch (problem) {
    withProblem(node, problem);
  }
  node.contextValue = `inspected ${node.contextValue ?? ""}`;
  return node;
}

function withValue(node: Node, value: Value, { expandable, isTable }: Pick<Child, "expandable" | "isTable">): Node {
  if (isTable) {
    node.table = value;
    node.contextValue = "table";
  }
  return expandable ? node.expandsTo(() => firstChildren(node, value)) : node;
}

function withProblem(node: Node, problem: unknown): Node {
  node.iconPath = new vscode.ThemeIcon("warning");
  node.description = node.tooltip = messageOf(problem);
  return node;
}

/** The first page, and one node for all the rest. */
async function firstChildren(parent: Node, value: Value): Promise<Node[]> {
  const { total, children } = await readPage(value, 0, PAGE);
  const nodes = childNodes(parent, value, children);
  if (total <= PAGE) return nodes;
  return [...nodes, rangeNode(parent, `${grouped(total - PAGE)} more…`, value, PAGE, total)];
}

function rangeNode(parent: Node, label: string, value: Value, start: number, end: number): Node {
  const node = new Node(parent, `from ${start}`, label);
  node.iconPath = new vscode.ThemeIcon("symbol-array");
  return node.expandsTo(() => rangeChildren(node, value, start, end));
}

/** The children from `start` up to `end`. If they are many, they come in ranges, so any one is a few clicks away. */
async function rangeChildren(parent: Node, value: Value, start: number, end: number): Promise<Node[]> {
  if (end - start <= PAGE) return childNodes(parent, value, (await readPage(value, start, end - start)).children);
  let step = PAGE;
  while (end - start > step * PAGE) step *= PAGE;
  const nodes: Node[] = [];
  // Ranges end at round numbers, so the first may be shorter.
  for (let round = start - (start % step); round < end; round += step) {
    const from = Math.max(start, round);
    const to = Math.min(end, round + step);
    nodes.push(rangeNode(parent, `${grouped(from + 1)} … ${grouped(to)}`, value, from, to));
  }
  return nodes;
}

function childNodes(parent: Node, value: Value, children: Child[]): Node[] {
  // Two keys of a dictionary can look the same.
  const counts = new Map<string, number>();
  return children.map((child) => {
    const count = (counts.get(child.name) ?? 0) + 1;
    counts.set(child.name, count);
    const node = new Node(parent, `${count} ${child.name}`, child.name);
    // Without an icon, a child's label would stand to the left of its parent's.
    node.iconPath = new vscode.ThemeIcon("symbol-field");
    node.description = child.preview;
    node.tooltip = tooltip(child.type ? `${child.name}::${child.type}` : child.name, child.preview);
    return withValue(node, { ...value, expression: child.expression }, child);
  });
}

function readPage({ reader, expression, module }: Value, start: number, count: number): Promise<Inspection> {
  return reader.read("jlive.inspect", { expression, module, start, count });
}

function tooltip(heading: string, preview: string | undefined): vscode.MarkdownString {
  return new vscode.MarkdownString().appendCodeblock([heading, preview].filter(Boolean).join("\n"), "julia");
}

/** A global can have any name, such as `my data` or `run()`. In `var"…"` it is only a name. */
function nameAsCode(name: string): string {
  if (/^[\p{L}_][\p{L}\p{M}\d_!₀-₉]*$/u.test(name)) return name;
  // As in a raw string, backslashes are doubled only before a quote.
  return `var"${name.replace(/(\\*)("|$)/g, (_, slashes: string, quote: string) => slashes + slashes + (quote && '\\"'))}"`;
}

function grouped(count: number): string {
  return count.toLocaleString("en-US");
}
