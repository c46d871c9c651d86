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

/** Replace a node's children only if they differ, so that an open list stays open and the focus stays put. */
export function fill(node, children) {
  const before = [...node.children];
  if (before.length === children.length && before.every((child, index) => child.isEqualNode(children[index]))) return;
  const focused = [...node.querySelectorAll("button")].indexOf(document.activeElement);
  node.replaceChildren(...children);
  node.querySelectorAll("button")[focused]?.focus();
}

export function fillList(select, names, chosen) {
  fill(select, names.map((name) => new Option(name, name)));
  select.value = chosen;
}

/** Add an error to those on the page. */
export function showError(error) {
  const box = byId("error");
  if (error.name === "AbortError" || [...box.children].some((line) => line.textContent === error.message)) return;
  box.append(element("p", {}, error.message));
  box.hidden = false;
  box.scrollIntoView({ block: "nearest" });
}

export function clearErrors() {
  byId("error").replaceChildren();
  byId("error").hidden = true;
}

/** A line over the plot, which lasts until the next key or click. */
export function say(text) {
  byId("message").textContent = text;
}
