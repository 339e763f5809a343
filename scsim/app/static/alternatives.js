// Keeping alternatives, seeing them side by side, and the downloads.

import { answers, button, byId, chart, command, counted, element, errors, fill, sentences, table, warnings } from "./elements.js";
import { Topic, problemsOf, requestInOrder } from "./requests.js";
import { change, on, study } from "./study.js";
import { currentTab, showTab } from "./tabs.js";

const comparing = new Topic("compare", byId("compare-status"), "Comparing");
const preparing = new Topic("download", byId("download-status"), "Preparing the file");
let comparedFor = "";

// Those in the network's own table come first, unless the user replaced or deleted them.
function alternatives() {
  const { alternatives: kept, hidden } = study.kept;
  const gone = [...hidden, ...kept.map(({ name }) => name)];
  return [...study.listed.filter(({ name }) => !gone.includes(name)), ...kept];
}

const question = () => ({ basis: study.state.basis, alternatives: alternatives() });

on("open", () => {
  comparing.drop();
  preparing.drop();
  comparedFor = "";
  fill(byId("keep-status"));
});
on("change", () => {
  fill(byId("keep-status"));
  refresh();
});
on("tab", () => study.answer && refresh());

byId("keep").onsubmit = async (event) => {
  event.preventDefault();
  const { changes, design } = study.state;
  if (!(await store("PUT", { name: byId("keep-name").value, changes, design }, byId("keep-status")))) return;
  byId("keep-name").value = "";
  showTab("alternatives");
};

for (const what of ["workbook", "report"]) {
  byId(`download-${what}`).onclick = () => preparing.ask(study.id, { ...question(), what }, ({ file }) =>
    element("a", { href: `api/networks/${study.id}/downloads/${file}`, download: "" }).click());
}

async function store(method, body, status) {
  try {
    study.kept = await requestInOrder(method, `networks/${study.id}/alternatives`, body);
  } catch (error) {
    fill(status, errors(problemsOf(error)));
    return false;
  }
  fill(status);
  refresh();
  return true;
}

function entry(alternative) {
  const { name, changes, design } = alternative;
  const [row, status] = [element("li"), element("div")];
  const act = (verb, action) => button(verb, action, ".link", { "aria-label": `${verb} ${name}` });
  const rename = () => {
    const input = element("input", { value: name, maxLength: 80, required: true, "aria-label": "New name" });
    const onsubmit = (event) => {
      event.preventDefault();
      store("PUT", { name: input.value, changes, design, replaces: name }, status);
    };
    fill(row, element("div", null,
      element("form.row", { onsubmit }, input, element("button", null, "Rename"), button("Cancel", refresh)), status));
    input.select();
  };
  const remove = () => confirm(`Delete the alternative "${name}"?`) && store("DELETE", { name }, byId("download-status"));
  const what = [changes.length > 0 && counted(changes.length, "change"), design && "its own design"].filter(Boolean);
  return fill(row,
    element("span", null, element("strong", null, name), element("span.quiet", null, ` ${what.join(" and ")}`)),
    element("span", null, act("Open", () => change({ changes, design })), act("Rename", rename), act("Delete", remove)));
}

function refresh() {
  const every = alternatives();
  fill(byId("tab-alternatives"), "Alternatives", every.length > 0 && ` (${every.length})`);
  fill(byId("kept"), every.length ? every.map(entry)
    : element("li.quiet", null, "None yet. Make some changes, give them a name, and press Keep."));
  if (comparedFor === JSON.stringify(question())) return;
  comparing.drop();
  comparedFor = "";
  fill(byId("comparison"));
  if (every.length && currentTab() === "alternatives") compare();
}

async function compare() {
  comparedFor = JSON.stringify(question());
  const [result, charts] = [fill(byId("comparison")), element("div")];
  const ending = await comparing.ask(study.id, question(), (part) => {
    if (part.chart) return charts.append(chart(part.chart));
    fill(result, part.tables.map((each) => table(each)), answers(part.answers), warnings(part.warnings),
      charts, sentences(part.findings), command(part.command));
  });
  if (ending === "failed" || ending === "cancelled") fill(result, button("Compare again", compare));
}
