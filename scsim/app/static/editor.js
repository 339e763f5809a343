// The searchable list, and the form for whatever is selected.

import { button, byId, columnName, element, errors, fill, options } from "./elements.js";
import { show } from "./network.js";
import { Topic } from "./requests.js";
import { on, setValue, study, tell } from "./study.js";
import { currentTab, showTab } from "./tabs.js";

const GROUPS = {
  dc: "DCs", plant: "Plants", hazard: "Hazards", supplier: "Suppliers", measure: "Measures",
  product: "Products", settings: "Settings", zone: "Zones", lane: "Lanes",
};
const searching = new Topic("search", byId("target-status"), "Searching");
const describing = new Topic("target", byId("target-status"), "Looking it up");
let selected = "";
let fields = new Map(); // of the form that is shown, by column

export const entries = ({ found, more }, choose) => [
  found.map((entry) => element("li", null,
    button(entry.label, () => choose(entry), ".link"), entry.note && element("span.quiet", null, entry.note))),
  more > 0 && element("li.quiet", null, `And ${more.toLocaleString("en")} more. Search to find them.`),
  !found.length && element("li.quiet", null, "Nothing has that name."),
];

on("open", () => {
  byId("search").value = byId("group").value = "";
  unselect();
});
on("change", () => (selected ? describe(false) : search()));
on("pick", (target) => currentTab() !== "stress" && select(target));
on("edit", select);
on("tab", (name) => show({ selected: name === "edit" && selected ? [selected] : [] }));
byId("search").oninput = byId("group").onchange = search;

function search() {
  const group = byId("group").value;
  searching.ask(study.id, { ...study.state, words: byId("search").value, group }, (answer) => {
    fill(byId("found"), entries(answer, ({ target }) => select(target)));
    fill(byId("group"), options([["", "All kinds"], ...answer.groups.map((each) => [each, GROUPS[each]])], group));
  });
}

function select(target) {
  selected = target;
  showTab("edit");
  describe(true);
}

function unselect() {
  selected = "";
  describing.drop();
  byId("target").hidden = true;
  byId("finder").hidden = false;
  show({ selected: [] });
}

// After an edit the form stays, so that the user can go on typing in its next field.
function describe(anew) {
  describing.ask(study.id, { ...study.state, target: selected }, (answer) => {
    const same = byId("target").dataset.target === answer.target && answer.columns.every(({ name }) => fields.has(name));
    if (anew || !same) buildForm(answer);
    fill(byId("facts"), answer.facts.join(" "));
    for (const column of answer.columns) fields.get(column.name).update(column);
    fill(byId("related"), answer.related.map((group) => [
      element("h3", null, group.heading),
      element("ul.entries", null, entries({ found: group.entries, more: group.more }, ({ target }) => select(target))),
    ]));
  });
}

function buildForm({ target, label, columns, can_fail: canFail }) {
  fields = new Map(columns.map((column) => [column.name, field(target, column)]));
  const used = columns.filter(({ name, value, baseline }) => name === "status" || (value ?? baseline) !== null);
  const [first, rest] = used.length ? [used, columns.filter((each) => !used.includes(each))] : [columns, []];
  const last = ({ name }) => ["name", "latitude", "longitude"].includes(name); // seldom the question
  const rows = (some) => [...some].sort((a, b) => last(a) - last(b)).map(({ name }) => fields.get(name).row);
  const heading = element("h2", { tabIndex: -1 }, label);
  const back = () => {
    unselect();
    search();
    byId("search").focus();
  };
  fill(byId("target"),
    button("← All sites and lanes", back, ".link"),
    element("div.row.spread", null, heading, canFail && button("Take it down…", () => tell("stress", target))),
    element("p", { id: "facts" }),
    element("p.quiet", null, "Type a value and press Enter. x1.25 or +10% scales the baseline's value."),
    rows(first),
    rest.length > 0 && element("details", null, element("summary", null, "Values that are blank"), rows(rest)),
    element("div", { id: "related" }));
  byId("target").dataset.target = target;
  byId("target").hidden = false;
  byId("finder").hidden = true;
  heading.focus();
}

const typed = (value) => (typeof value === "number" ? String(Number(value.toPrecision(12))) : value ?? "");

function field(target, column) {
  const key = `${target}.${column.name}`;
  const choices = [...new Set(["", ...column.choices, typed(column.value)])].map((each) => [each, each || "(blank)"]);
  const input = column.choices.length
    ? element("select", { name: column.name }, options(choices))
    : element("input", { name: column.name, placeholder: "blank", autocomplete: "off" });
  const [was, problem] = [element("small"), element("div", { hidden: true })];
  const notes = [column.meaning, column.unit && `(${column.unit})`].filter(Boolean).join(" ");
  const row = element("label.column", null,
    element("span", null, columnName(column.name), element("small", null, notes), was), input, problem);
  let typing = false;
  const complain = (problems) => {
    Object.assign(fill(problem, problems.length > 0 && errors(problems)), { hidden: !problems.length });
    problem.style.gridColumn = "1 / -1";
    input.setAttribute("aria-invalid", problems.length > 0);
  };
  input.oninput = () => (typing = true);
  input.onchange = () => {
    typing = false;
    complain([]);
    const value = input.value.trim();
    setValue(key, value === typed(column.baseline) ? null : value, complain);
  };
  const update = ({ value, baseline, if_blank: ifBlank }) => {
    if (typing) return;
    complain([]);
    input.value = typed(value);
    const changed = typed(value) !== typed(baseline);
    input.classList.toggle("changed", changed);
    fill(was, changed ? `Baseline: ${typed(baseline) || "blank"}` : value === null && ifBlank && `If blank: ${ifBlank}`);
  };
  return { row, update };
}
