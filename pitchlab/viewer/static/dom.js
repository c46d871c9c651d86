// Text only ever reaches the page as text nodes, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function coloured(node, colour) {
  node.style.setProperty("--colour", colour);
  return node;
}

export function showError(error) {
  if (error?.name === "AbortError") return;
  byId("error").textContent = error?.message ?? "";
  byId("error").hidden = !error;
}
