// Builds elements and words. Text only ever goes in as text, never as markup.

export const $ = (selector) => document.querySelector(selector);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// These two leave the page alone when nothing has changed, which spares it a new layout.
export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

/** The names whose values are true, as a class attribute. */
export const classes = (flags) => Object.keys(flags).filter((name) => flags[name]).join(" ");

export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const fixed = (value, digits) => (value == null ? "–" : value.toFixed(digits));

export const byName = new Intl.Collator("en", { numeric: true }).compare;

export function clockTime(seconds) {
  const two = (n) => String(Math.floor(n) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

export function percent(chance) {
  if (chance < 1e-4) return "<0.01 %";
  return `${(100 * chance).toFixed(chance < 0.01 ? 2 : chance < 0.1 ? 1 : 0)} %`;
}

/** How much attention the chance of a mishap deserves. */
export const tone = (chance) => (chance >= 0.2 ? "stop" : chance >= 0.01 ? "warn" : "");
