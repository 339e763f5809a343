// The heading, the figures against the baseline, and the list of changes.

import { button, byId, columnName, command, counted, element, fill, options, sentences, warnings } from "./elements.js";
import { Topic } from "./requests.js";
import { change, on, removeChange, study, tell, undo } from "./study.js";

const simulating = new Topic("figures", byId("figures-status"), "Simulating");
const BASIS = ["design", "reroute", "model"];

on("open", () => {
  simulating.drop();
  byId("opened").hidden = byId("basis").hidden = true;
  fill(byId("name"), "Opening…");
  fill(byId("size"));
});
on("asking", () => byId("tiles").setAttribute("aria-busy", true));
on("refused", () => {
  byId("tiles").setAttribute("aria-busy", false);
  if (study.answer) showHeading();
  else fill(byId("name"), "The network is not open");
});
on("change", async () => {
  byId("opened").hidden = byId("basis").hidden = false;
  showHeading();
  showChanges();
  showFigures(study.answer.figures);
  const ending = await simulating.ask(study.id, study.state, showFigures);
  if (ending === "cancelled" || ending === "failed") {
    for (const value of byId("tiles").querySelectorAll(".waiting")) fill(value, "n/a");
  }
});

for (const name of BASIS) {
  byId(`basis-${name}`).onchange = ({ target }) => change({ basis: { ...study.state.basis, [name]: target.value } });
}
byId("undo").onclick = undo;
byId("clear").onclick = () => change({ changes: [], design: "" });

function showHeading() {
  const { about } = study.answer;
  document.title = `${about.name}: scsim`;
  fill(byId("name"), about.name);
  fill(byId("size"), `${about.size}. ${about.currency ? `Money is in ${about.currency}` : "Figures are for"} a year.`);
  fill(byId("basis-design"), options(Object.entries(about.designs), study.state.basis.design));
  byId("basis-reroute").value = about.reroute;
  byId("basis-model").value = about.model;
}

function showFigures(figures) {
  const tiles = fill(byId("tiles"), Object.entries(figures.tiles).map(([key, tile]) =>
    element("div.tile", { id: key, title: tile.meaning },
      element("dt", null, tile.heading),
      element(tile.text ? "dd.value" : "dd.value.waiting", { "data-value": tile.value }, tile.text || "…"),
      tile.change && element(tile.tone ? `dd.${tile.tone}` : "dd", null, tile.change, tile.from && ` from ${tile.from}`),
      tile.range && element("dd", null, tile.range))));
  tiles.dataset.stage = figures.stage;
  tiles.setAttribute("aria-busy", false);
  fill(byId("method"), figures.method);
  const { about } = study.answer;
  const doubts = [...study.answer.warnings, ...(figures.warnings ?? [])];
  fill(byId("notes"),
    doubts.length > 0 && element("details", null, element("summary", null, counted(doubts.length, "warning")), warnings(doubts)),
    element("details", null, element("summary.quiet", null, "What the figures mean and assume"),
      sentences([...Object.values(figures.tiles).map((tile) => `${tile.heading}: ${tile.meaning}.`), ...about.assumed, about.note].filter(Boolean))),
    command(figures.command));
}

function showChanges() {
  const { state, answer } = study;
  const entry = (what, said, remove) => element("li", null, what,
    button("Remove", async () => {
      await remove();
      byId("undo").focus();
    }, ".link", { "aria-label": `Remove ${said}` }));
  const entries = answer.changes.map(({ text, target, label, column, value }) => {
    const said = `${label}: ${columnName(column).toLowerCase()} = ${value || "blank"}`;
    return entry(button(said, () => tell("edit", target), ".link"), said, () => removeChange(text));
  });
  if (state.design) entries.push(entry(element("span", null, "Another design"), "the design", () => change({ design: "" })));
  const changed = entries.length > 0;
  fill(byId("changes"), changed ? entries : element("li.quiet", null, "None yet. Select a site on the map or in the list, and edit it."));
  const why = answer.repaired ? "The changes break some routes, which were chosen anew. The design" : "The design";
  fill(byId("design-change"), answer.design_change && `${why} ${answer.design_change}.`);
  byId("undo").disabled = !study.earlier.length;
  byId("clear").disabled = byId("keep").hidden = !changed;
}
