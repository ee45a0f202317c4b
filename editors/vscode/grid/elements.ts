/** The parts of the page that src/tablePage.ts lays out. */

function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`The page lacks the element ${id}.`);
  return element;
}

export const elements = {
  size: byId("size", HTMLElement),
  note: byId("note", HTMLElement),
  goTo: byId("go-to", HTMLInputElement),
  copy: byId("copy", HTMLButtonElement),
  copyWithNames: byId("copy-with-names", HTMLButtonElement),
  refresh: byId("refresh", HTMLButtonElement),
  notice: byId("notice", HTMLElement),
  grid: byId("grid", HTMLElement),
  extent: byId("extent", HTMLElement),
  viewport: byId("viewport", HTMLElement),
  corner: byId("corner", HTMLElement),
  header: byId("header", HTMLElement),
  numbers: byId("numbers", HTMLElement),
  cells: byId("cells", HTMLElement),
};
