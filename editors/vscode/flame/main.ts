/** Draws a flame graph in its web view. A click zooms to a bar, and a double click goes to its source. */
import type { Bar, FlameGraph, PageMessage } from "./messages";

declare function acquireVsCodeApi(): { postMessage(message: PageMessage): void };

const ROW_HEIGHT = 20;

const extension = acquireVsCodeApi();
const graph = element("graph");
const detail = element("detail");
const sourceButton = element("source") as HTMLButtonElement;

let drawn: { bar: Bar; button: HTMLButtonElement }[] = [];
/** The index of the bar that fills the width. */
let zoomed = 0;

function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element ${id}.`);
  return found;
}

function draw({ title, caveats, bars }: FlameGraph): void {
  element("title").textContent = title;
  element("caveats").textContent = caveats.join(" ");
  drawn = bars.map((bar, index) => ({ bar, button: createButton(bar, index) }));
  graph.replaceChildren();
  for (const { button } of drawn) graph.append(button);
  zoom(0);
}

function createButton(bar: Bar, index: number): HTMLButtonElement {
  const button = document.createElement("button");
  button.className = `bar ${bar.kind}`;
  button.textContent = bar.label;
  button.title = bar.detail;
  button.style.top = `${bar.depth * ROW_HEIGHT}px`;
  button.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey) open(index);
    else zoom(index);
  });
  button.addEventListener("dblclick", () => open(index));
  for (const type of ["mouseenter", "focus"]) button.addEventListener(type, () => describe(index));
  return button;
}

/** Stretch a bar and its callees over the width. Its callers stay above it, as the way back. */
function zoom(index: number): void {
  const focus = drawn[index]?.bar;
  if (!focus) return;
  zoomed = index;
  let rows = 0;
  for (const { bar, button } of drawn) {
    const isCaller = bar.depth < focus.depth && covers(bar, focus);
    const isWithin = bar.depth >= focus.depth && covers(focus, bar);
    button.hidden = !isCaller && !isWithin;
    button.classList.toggle("caller", isCaller);
    if (button.hidden) continue;
    button.style.left = isCaller ? "0" : `${(100 * (bar.start - focus.start)) / focus.share}%`;
    button.style.width = isCaller ? "100%" : `${(100 * bar.share) / focus.share}%`;
    rows = Math.max(rows, bar.depth + 1);
  }
  graph.style.height = `${rows * ROW_HEIGHT}px`;
  sourceButton.disabled = focus.uri === undefined;
  describe(index);
}

/** Comparing the middle, rather than the edges, is safe from rounding. */
function covers(outer: Bar, inner: Bar): boolean {
  const middle = inner.start + inner.share / 2;
  return outer.start < middle && middle < outer.start + outer.share;
}

function describe(index: number): void {
  detail.textContent = drawn[index]?.bar.detail ?? "";
}

function open(index: number): void {
  extension.postMessage({ type: "open", index });
}

element("reset").addEventListener("click", () => zoom(0));
sourceButton.addEventListener("click", () => open(zoomed));
graph.addEventListener("mouseleave", () => describe(zoomed));
window.addEventListener("keydown", (event) => {
  if (event.key === "Escape") zoom(0);
});
window.addEventListener("message", (event: MessageEvent<FlameGraph>) => draw(event.data));
extension.postMessage({ type: "ready" });
