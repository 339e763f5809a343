// Stress tests: the exposure table, the outages that the user chose, and their days on the map.

import { entries } from "./editor.js";
import { button, byId, chart, command, counted, element, fill, options, sentences, table, warnings } from "./elements.js";
import { show } from "./network.js";
import { Topic } from "./requests.js";
import { on, study } from "./study.js";
import { currentTab, showTab } from "./tabs.js";

const SURGE = "demand";
const USUAL_DAYS = 30; // for a source whose outages have no stated length
const PLAYING_SECONDS = 10;
const ranking = new Topic("exposure", byId("exposure-status"), "Taking each source down in turn");
const playing = new Topic("stress", byId("stress-status"), "Playing the outages");
const finding = new Topic("source", byId("stress-status"), "Searching");
let outages = [];
let played = null; // the outages and days that the slider moves through
let rankedFor = null;
let timer = 0;

const twoDigits = (number) => String(number).padStart(2, "0");
const monthName = (month) => new Date(2001, month).toLocaleString("en", { month: "long" });
byId("start-month").append(...options(Array.from({ length: 12 }, (_, month) => [twoDigits(month + 1), monthName(month)])));

on("open", () => {
  outages = [];
  byId("start-month").value = "";
  forget();
});
on("change", () => {
  const { model, seasonal } = study.answer.about;
  const again = played !== null && currentTab() === "stress";
  byId("add-surge").hidden = model !== "orders";
  byId("start-date").hidden = !seasonal;
  forget();
  if (again) play();
  if (currentTab() === "stress") rank();
});
on("tab", (name) => {
  if (name === "stress" && study.answer) rank();
  showDay();
});
on("pick", (target) => currentTab() === "stress" && !target.startsWith("zone:") && addSource(target));
on("stress", (target) => {
  showTab("stress");
  addSource(target);
});
byId("add-surge").onclick = () => add({ source: SURGE, label: "Surge of demand", days: USUAL_DAYS, percent: 150 });
byId("source-search").oninput = ({ target }) => {
  if (!target.value.trim()) return clearSearch();
  finding.ask(study.id, { ...study.state, words: target.value }, (answer) => fill(byId("sources"), entries(answer, addFound)));
};
byId("source-search").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  byId("sources").querySelector("button")?.click();
};
byId("outage-form").onsubmit = (event) => {
  event.preventDefault();
  play();
};
byId("day").oninput = showDay;
byId("play").onclick = () => (timer ? pause() : run());

// What was worked out belongs to an earlier state.
function forget() {
  ranking.drop();
  playing.drop();
  played = rankedFor = null;
  fill(byId("exposure"));
  fill(byId("stress-result"));
  clearSearch();
  listOutages();
  showDay();
}

function clearSearch() {
  finding.drop();
  byId("source-search").value = "";
  fill(byId("sources"));
}

async function rank() {
  if (rankedFor === study.state) return;
  rankedFor = study.state;
  const ending = await ranking.ask(study.id, study.state, (answer) => {
    const [first, ...others] = answer.tables;
    const playable = (text, row) => {
      const source = answer.sources[row];
      return source ? button(text, () => playSource(source), ".link") : text;
    };
    fill(byId("exposure"),
      first && [element("p.quiet", null, "Choose a source to play its outage."), table(first, playable)],
      sentences(answer.findings), others.map((each) => table(each)), warnings(answer.warnings), command(answer.command));
  });
  if (ending === "done" || ending === "replaced") return;
  rankedFor = null;
  fill(byId("exposure"), button("Rank the sources", () => fill(byId("exposure")) && rank()));
}

function playSource({ source, label, days, start }) {
  outages = [{ source, label, days, start_day: 0, percent: null }];
  [byId("start-month").value, byId("start-day").value] = start ? [start.slice(0, 2), Number(start.slice(3))] : ["", 1];
  listOutages();
  byId("outages").querySelector("input").focus();
  play();
}

const addSource = (source) => finding.ask(study.id, { ...study.state, source }, ({ found }) => found.forEach(addFound));

function addFound({ target, label, days }) {
  clearSearch();
  add({ source: target, label, days: days ?? USUAL_DAYS, percent: null });
}

function add(outage) {
  outages.push({ start_day: 0, ...outage });
  listOutages();
  byId("outages").lastElementChild.querySelector("input").focus();
}

function listOutages() {
  fill(byId("outages"), outages.map((outage) => {
    const number = (label, name, more) => element("label", null, label, element("input", {
      type: "number", name, min: 0, step: "any", value: outage[name] ?? "", ...more,
      oninput: ({ target }) => (outage[name] = target.value === "" ? null : target.valueAsNumber),
    }));
    const remove = () => {
      outages = outages.filter((each) => each !== outage);
      listOutages();
      byId("source-search").focus();
    };
    return element("div.outage", { role: "group", "aria-label": outage.label },
      element("div.row.spread", null, element("strong", null, outage.label), button("Remove", remove, ".link")),
      element("div.fields", null, number("From day", "start_day"), number("For days", "days", { required: true }),
        outage.source === SURGE ? number("% of usual", "percent", { required: true })
          : number("Severity, %", "percent", { max: 100, placeholder: "its own" })));
  }));
}

function play() {
  const month = study.answer.about.seasonal && byId("start-month").value;
  const start = month ? `${month}-${twoDigits(byId("start-day").value)}` : "";
  const chosen = structuredClone(outages);
  const [result, charts] = [fill(byId("stress-result")), element("div")];
  played = null;
  showDay();
  playing.ask(study.id, { ...study.state, outages: chosen, start }, (part) => {
    if (part.chart) return charts.append(chart(part.chart));
    fill(result, sentences(part.findings), warnings(part.warnings), charts, part.tables.map((each) => table(each)), command(part.command));
    played = { outages: chosen, days: part.days };
    const services = part.days.map(({ service }) => service);
    Object.assign(byId("day"), { max: part.days.length - 1, value: services.indexOf(Math.min(...services)) });
    showDay();
  });
}

function showDay() {
  const today = currentTab() === "stress" && played?.days[byId("day").valueAsNumber];
  byId("clock").hidden = !today;
  if (!today) {
    pause();
    return show({ down: [], short: [] });
  }
  const { day, date, readout, short } = today;
  const when = `Day ${day}${date && `, ${date}`}`;
  const figures = Object.entries(readout).map(([name, value]) => `${name} ${value}`);
  fill(byId("readout"), element("strong", null, `${when}: `), [`${counted(short.length, "zone")} short`, ...figures].join(" · "));
  byId("day").setAttribute("aria-valuetext", when);
  const isDown = ({ start_day: from, days }) => from <= day && day < from + days;
  show({ down: played.outages.filter(isDown).map(({ source }) => source), short });
}

function run() {
  const slider = byId("day");
  slider.value = 0;
  fill(byId("play"), "Pause");
  timer = setInterval(() => {
    if (slider.value === slider.max) return pause();
    slider.stepUp();
    showDay();
  }, Math.min((1000 * PLAYING_SECONDS) / played.days.length, 300));
  showDay();
}

function pause() {
  clearInterval(timer);
  timer = 0;
  fill(byId("play"), "Play");
}
