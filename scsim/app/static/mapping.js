// The form for one section of a mapping. Each control edits the section's keys, as mapping.toml has
// them, and then calls `again` to carry the mapping out.

import { button, capitalised, columnName, counted, element, options, table } from "./elements.js";

const listOf = (value) => [value ?? []].flat();

function put(mapping, key, name, value) {
  const { [name]: _, ...others } = mapping[key] ?? {};
  mapping[key] = value === "" || value.length === 0 ? others : { ...others, [name]: value };
}

export function sectionForm(section, answer, again) {
  const { mapping, table: name } = section;
  const source = answer.exports.find(({ label }) => label === section.label);
  const headings = section.headings.length ? section.headings : source?.headings ?? [];
  const control = (tag, label, properties, apply, ...children) => element(tag, {
    "aria-label": `${label} of ${name} from ${section.label || "no file"}`, ...properties,
    onchange: ({ target }) => {
      apply(target.value.trim());
      again();
    },
  }, ...children);
  const typed = (key, column, label, placeholder) =>
    control("input", label, { value: mapping[key]?.[column] ?? "", placeholder, size: 9 }, (text) => put(mapping, key, column, text));

  const row = (column) => {
    const taken = listOf(mapping.columns?.[column.name]);
    const found = section.columns.find((each) => each.name === column.name);
    const choices = [["", "(none)"], ...headings.map((each) => [each, each])];
    if (taken.length && !headings.includes(taken.join(" + "))) choices.push([taken.join(" + "), taken.join(" + ")]);
    const doubted = section.doubts.some(({ key }) => key === `columns.${column.name}`);
    return [
      element("span", { title: column.meaning }, columnName(column.name), doubted && " (a guess)", section.to_fill.includes(column.name) && " (needed)"),
      headings.length > 0 && control("select", `Heading for ${column.name}`, {}, (heading) => put(mapping, "columns", column.name, heading), options(choices, taken.join(" + "))),
      typed("values", column.name, `Value for ${column.name}`, ""),
      column.unit && typed("units", column.name, `Unit for ${column.name}`, column.unit),
      [found?.samples.slice(0, 2).join(", "), found?.summary].filter(Boolean).join("; "),
    ];
  };
  const listed = answer.layouts[name];
  const own = Object.keys(mapping.columns ?? {}).filter((each) => !listed.some((column) => column.name === each));
  const columns = [...listed, ...own.map((each) => ({ name: each, meaning: "" }))];
  const inUse = (column) => column.required || column.name in { ...mapping.columns, ...mapping.values } || section.to_fill.includes(column.name);
  const grid = (some) => table({ headings: ["Column", "Your heading", "Or one value for all", "Unit", "Sample and total"], rows: some.map(row) });

  const remove = () => {
    answer.sections.splice(answer.sections.indexOf(section), 1);
    again();
  };
  const rows = section.label && `${section.rows_used.toLocaleString("en")} of ${counted(section.rows_read, "row")}`;
  return element("details.section", null,
    element("summary", null, element("strong", null, columnName(name)),
      section.label ? ` from ${section.label}: ${rows}` : ": from the ids in the other tables",
      section.doubts.length > 0 && `; ${counted(section.doubts.length, "note")}`),
    section.doubts.map((doubt) => element("div.notice", null, element("p", null, `${capitalised(doubt.text)}.`), valueChoice(doubt, mapping, again))),
    grid(columns.filter(inUse)),
    section.left_out.map((each) => element("p.quiet", null, `Left out: ${counted(each.rows, "row")}, the first at row ${each.first_rows[0]} (${each.reason}).`)),
    element("details", null, element("summary", null, "Other columns"), grid(columns.filter((column) => !inUse(column)))),
    source && element("details", null, element("summary", null, "The file's first rows, and how it is read"),
      table({ headings: source.headings, rows: source.first_rows }),
      element("div.fields", null,
        element("label", null, "Row of the headings",
          control("input", "Header row", { type: "number", min: 1, value: mapping.header_row ?? "", placeholder: source.header_row }, (text) => (mapping.header_row = text ? Number(text) : undefined))),
        element("label", null, "01/02/2024 is in",
          control("select", "Order of day and month", {}, (text) => (mapping.day_first = text ? text === "true" : undefined),
            options([["", "the month that other dates show"], ["true", "February"], ["false", "January"]], String(mapping.day_first ?? "")))),
        rowFilter(headings, mapping, again))),
    button("Do not use this table", remove, ".link"));
}

// For a doubt about which rows count: a box for each of the column's values.
function valueChoice({ key, heading, alternatives }, mapping, again) {
  if (!["drop", "keep", "groups"].includes(key) || !heading) return null;
  const counts = (value) => (mapping.keep?.[heading] ? listOf(mapping.keep[heading]).includes(value) : true) &&
    !listOf(mapping.drop?.[heading]).includes(value);
  const toggle = (value, counting) => {
    const without = (rule) => listOf(mapping[rule]?.[heading]).filter((each) => each !== value);
    if (mapping.keep?.[heading] && counting) put(mapping, "keep", heading, [...without("keep"), value]);
    put(mapping, "drop", heading, counting ? without("drop") : [...without("drop"), value]);
    again();
  };
  return element("p.values", null, "Rows that count: ", alternatives.map((value) => element("label", null,
    element("input", { type: "checkbox", checked: counts(value), "aria-label": `${heading}: ${value}`, onchange: ({ target }) => toggle(value, target.checked) }),
    ` ${value || "(blank)"}`)));
}

function rowFilter(headings, mapping, again) {
  const [heading, value] = [element("select", null, options(headings.map((each) => [each, each]))), element("input")];
  const drop = () => {
    put(mapping, "drop", heading.value, [...listOf(mapping.drop?.[heading.value]), value.value.trim()]);
    again();
  };
  const undo = (name) => button(`Count all values of ${name} again`, () => {
    put(mapping, "drop", name, "");
    again();
  }, ".link");
  return [element("label", null, "Leave out rows where", heading), element("label", null, "is", value),
    button("Leave out", drop), Object.keys(mapping.drop ?? {}).map(undo)];
}

// For a file that the draft did not use, or took for something else.
export function addTable(answer, again) {
  const file = element("select", null, options(answer.exports.map(({ label }, place) => [String(place), label])));
  const name = element("select", null, options(Object.keys(answer.layouts).map((each) => [each, columnName(each)])));
  const add = () => {
    const source = answer.exports[file.value];
    const required = answer.layouts[name.value].filter((column) => column.required);
    const columns = Object.fromEntries(required.slice(0, source.headings.length).map((column, place) => [column.name, source.headings[place]]));
    const stub = answer.sections.findIndex((section) => section.table === name.value && !section.mapping.file);
    const doubts = [{ key: "table", text: "The columns were taken in the file's order. Choose the right heading for each" }];
    const mapping = { file: source.file, sheet: source.sheet || undefined, columns };
    answer.sections.splice(stub < 0 ? answer.sections.length : stub, 1, { table: name.value, label: source.label, mapping, doubts });
    again();
  };
  return answer.exports.length > 0 && element("div.fields", null,
    element("label", null, "Also read", file), element("label", null, "as", name), button("Add the table", add));
}
