// The recommended design, and what to buy. The map shows the advice while this panel is open.

import { answers, button, byId, chart, command, element, fill, sentences, table, warnings } from "./elements.js";
import { show } from "./network.js";
import { Topic } from "./requests.js";
import { change, on, study } from "./study.js";
import { currentTab } from "./tabs.js";

const topics = {
  recommend: new Topic("recommend", byId("advice-status"), "Searching for a design"),
  protect: new Topic("protect", byId("advice-status"), "Searching for what to buy"),
};
const form = byId("advice-form");
let proposal = null;

on("open", () => {
  form.reset();
  forget();
});
on("change", () => {
  byId("fill-rate-limit").hidden = form.elements.min_fill_rate.disabled = study.answer.about.model !== "orders";
  forget();
});
on("tab", showProposal);

function forget() {
  for (const topic of Object.values(topics)) topic.drop();
  fill(byId("advice-result"));
  proposal = null;
  showProposal();
}

function showProposal() {
  show({ proposal: currentTab() === "advice" ? proposal : null });
}

form.onsubmit = (event) => {
  event.preventDefault();
  forget();
  const limits = Object.fromEntries([...new FormData(form)].filter(([, text]) => text).map(([name, text]) => [name, Number(text)]));
  const [result, later] = [byId("advice-result"), element("div")];
  topics[event.submitter.value].ask(study.id, { ...study.state, ...limits }, (part) => {
    if (part.chart) return later.append(chart(part.chart));
    if (part.report) {
      const href = `api/networks/${study.id}/downloads/${part.report}`;
      return later.append(element("p", null, element("a", { href, download: "" }, "Download the report on what to buy")));
    }
    proposal = part.design ?? null;
    showProposal();
    fill(result, answers(part.answers), warnings(part.warnings),
      part.apply && element("p", null, button("Apply this advice", () => apply(part.apply), ".main")),
      part.cannot_apply && element("p.quiet", null, `This advice cannot be applied here. ${part.cannot_apply}`),
      part.tables.map((each) => table(each)), sentences(part.findings), later, command(part.command));
  });
};

async function apply(fields) {
  if ((await change(fields)) !== "done") return;
  fill(byId("advice-result"), element("p.notice.success", { role: "status" },
    "The advice is now among your changes. Name it to keep it as an alternative, or press Undo."));
  byId("keep-name").focus();
}
