// The pieces that every part of the page is built from. Text is only ever added as text.

export const byId = (id) => document.getElementById(id);

// element("p.quiet", { id: "x" }, "text", child). Null and false children are left out.
export function element(name, properties, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  for (const [key, value] of Object.entries(properties ?? {})) {
    if (key.includes("-")) made.setAttribute(key, value);
    else made[key] = value;
  }
  return fill(made, ...children);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return parent;
}

export const button = (text, onclick, look = "", properties = {}) =>
  element(`button${look}`, { type: "button", onclick, ...properties }, text);

// The name of a file, a column or a target keeps its case.
export const capitalised = (text) => (/^\S*[._:]\w/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1));
export const columnName = (name) => capitalised(name.replaceAll("_", " ").replace(/\bdc(?=s?\b)/, "DC"));
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const options = (labels, chosen) =>
  labels.map(([value, label]) => element("option", { value, selected: value === chosen }, label));

export const errors = (texts) =>
  element("div.notice.error", { role: "alert" }, texts.map((text) => element("p", null, capitalised(text))));

export const warnings = (texts) =>
  texts?.length > 0 && element("div.notice", null, texts.map((text) => element("p", null, capitalised(text))));

export const sentences = (texts) =>
  texts?.length > 0 && element("ul.sentences", null, texts.map((text) => element("li", null, text)));

export const answers = (cards) =>
  cards && element("div.answers", null, cards.map((card) =>
    element(`div.answer${card.tone && "."}${card.tone}`, null,
      element("h3", null, card.question), element("strong", null, card.headline), element("p", null, card.text))));

// `firstCell` may put something else in a row's heading, such as a button.
export function table({ title, headings, numeric = [], rows }, firstCell = (text) => text) {
  const look = (column) => (numeric[column] ? ".number" : "");
  return element("div.scroll", { tabIndex: 0 }, element("table", null,
    title && element("caption", null, title),
    element("thead", null, element("tr", null,
      headings.map((heading, column) => element(`th${look(column)}`, { scope: "col" }, heading)))),
    element("tbody", null, rows.map((cells, row) => element("tr", null, cells.map((cell, column) => (column
      ? element(`td${look(column)}`, { "data-heading": headings[column] }, cell)
      : element("th", { scope: "row" }, firstCell(cell, row)))))))));
}

export const chart = ({ title, caption, image }) =>
  element("figure", null,
    element("div.zoom", { tabIndex: 0 }, element("img", { src: image, alt: `${title}. ${caption}` })),
    element("figcaption", null, caption));

export const command = (line) =>
  line && element("details", null,
    element("summary.quiet", null, "The command that repeats this"),
    element("pre.command", null, line),
    element("a", { href: `data:text/plain;charset=utf-8,${encodeURIComponent(`${line}\n`)}`, download: "command.txt" },
      "Download the command"));
