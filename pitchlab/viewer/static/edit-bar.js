// The state of the controls for correcting.

import { byId, fillList } from "./dom.js";

export function showEditBar({ recording, tool }) {
  const { layers, selection, edited, donors, facts } = recording;
  const { hasEdits, base, canUndo, canRedo, isUnsaved } = facts.correction ?? {};
  const names = (some) => some.map((layer) => layer.name);
  if (hasEdits) fillList(byId("base"), [base], base);
  else fillList(byId("base"), names(layers), edited?.name);
  byId("base").disabled = hasEdits;
  fillList(byId("donor"), names(layers.filter((layer) => donors.includes(layer))), donors[0]?.name);
  byId("donor").disabled = !donors.length;
  for (const button of document.getElementsByName("tool")) button.ariaPressed = button.value === tool;
  for (const button of document.getElementsByName("edit")) button.disabled = !selection;
  byId("take").disabled = !selection || !donors.length;
  byId("hear-selection").disabled = !selection;
  byId("undo").disabled = !canUndo;
  byId("redo").disabled = !canRedo;
  byId("save").disabled = !isUnsaved;
  byId("plot").dataset.tool = tool;
}
