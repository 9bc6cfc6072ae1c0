// Builds and updates elements. Strings only ever become text nodes or attribute values, never markup.

const SVG_TAGS = new Set(["svg", "path", "rect"]);
const $ = (selector) => document.querySelector(selector);

/** el("td.number", {title: "..."}, "12"). The attributes may be left out; null and false are skipped. */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  node.classList.add(...classes);
  node.handlers = children[0]?.constructor === Object ? setAttributes(node, children.shift()) : {};
  node.append(...present(children));
  return node;
}

const present = (items) => items.flat(Infinity).filter((item) => item != null && item !== false);

function setAttributes(node, attributes) {
  const handlers = {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      node[name] = handlers[name] = value;
    } else if (value != null && value !== false) {
      node.setAttribute(name, value);
    }
  }
  return handlers;
}

/** Makes `parent` hold `children`, touching only what differs, so that focus and selection survive an update. */
function show(parent, ...children) {
  const focused = document.activeElement;
  patchChildren(parent, [...el("div", children).childNodes]);
  if (focused?.id && !focused.isConnected) {
    document.getElementById(focused.id)?.focus({preventScroll: true});
  }
}

function patchChildren(parent, wanted) {
  wanted.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) {
      parent.append(node);
    } else if (old.nodeName !== node.nodeName || old.id !== node.id) {
      old.replaceWith(node);
    } else if (old.nodeType !== Node.TEXT_NODE) {
      patchElement(old, node);
    } else if (old.data !== node.data) {
      old.data = node.data;
    }
  });
  while (parent.childNodes.length > wanted.length) {
    parent.lastChild.remove();
  }
}

function patchElement(old, node) {
  for (const name of old.getAttributeNames()) {
    if (!node.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const {name, value} of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of Object.keys({...old.handlers, ...node.handlers})) {
    old[name] = node.handlers[name] ?? null;
  }
  old.handlers = node.handlers;
  patchChildren(old, [...node.childNodes]);
}

let toastTimer;
function toast(text) {
  show($("#toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show($("#toast")), 3000);
}

/** A browser may refuse storage, to a file above all; the page then only forgets. */
function remembered(area, key, value) {
  try {
    if (value !== undefined) window[area].setItem(`ectap-${key}`, value);
    return window[area].getItem(`ectap-${key}`);
  } catch {
    return value ?? null;
  }
}
