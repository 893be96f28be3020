// Building elements. Strings always become text nodes, so no name or label can turn into markup.

export const byId = (id) => document.getElementById(id);

/** Makes an element from a selector such as "p.quiet", optional attributes and children. */
export function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [name, value] of Object.entries(children.shift())) node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

export function button(selector, text, onClick) {
  const node = element(selector, text);
  node.addEventListener("click", onClick);
  return node;
}

/** Puts text in an element, and hides the element while there is none. */
export function say(node, text) {
  if (node.textContent !== (text || "")) node.textContent = text || "";
  node.hidden = !text;
}

/** Makes buttons one tab stop, within which the arrow keys, Home and End move. */
export function rove(buttons) {
  buttons.forEach((button, at) => {
    button.tabIndex = at ? -1 : 0;
    button.addEventListener("focus", () => {
      for (const other of buttons) other.tabIndex = other === button ? 0 : -1;
    });
    button.addEventListener("keydown", (event) => {
      const moves = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: buttons.length - 1 };
      const next = buttons[moves[event.key]];
      if (!next) return;
      event.preventDefault();
      next.focus();
    });
  });
}
