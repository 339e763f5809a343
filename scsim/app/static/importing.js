// Dropped files: sending them, and showing what `import` made of them.

import { button, byId, capitalised, counted, element, errors, fill, table, warnings } from "./elements.js";
import { addTable, sectionForm } from "./mapping.js";
import { Topic, problemsOf, request } from "./requests.js";

const reading = new Topic("import", byId("import-status"), "Reading your files");
let upload = ""; // its id
let mostBytes = Infinity;

export function startImport(mostFileBytes) {
  [upload, mostBytes] = ["", mostFileBytes];
  reading.drop();
  fill(byId("uploaded"));
  fill(byId("mapping"));
}

byId("files").onchange = async ({ target }) => {
  await send([...target.files]);
  target.value = "";
};
// Anywhere on the page, or the browser would leave it to show the file.
document.ondragover = (event) => {
  event.preventDefault();
  byId("drop").classList.add("over");
};
document.ondragleave = () => byId("drop").classList.remove("over");
document.ondrop = (event) => {
  event.preventDefault();
  byId("drop").classList.remove("over");
  if (!byId("start").hidden) send([...event.dataTransfer.files]);
};

async function send(files) {
  const refused = [];
  let names = null;
  reading.drop();
  for (const file of files) {
    fill(reading.status, element("div.working", null, element("progress"), `Copying ${file.name}`));
    try {
      if (file.size > mostBytes) refused.push(`${file.name} is over the limit of ${Math.round(mostBytes / 1e6)} MB a file`);
      else {
        upload ||= (await request("POST", "imports")).id;
        names = (await request("PUT", `imports/${upload}/files?name=${encodeURIComponent(file.name)}`, file)).files;
      }
    } catch (error) {
      refused.push(...problemsOf(error));
    }
  }
  if (names) await draft(names);
  if (refused.length) fill(reading.status, errors(refused));
}

async function draft(names) {
  const remove = async (name) => draft((await request("DELETE", `imports/${upload}/files?name=${encodeURIComponent(name)}`)).files);
  fill(byId("uploaded"), names.map((name) =>
    element("li", null, `${name} `, button("×", () => remove(name), ".link", { "aria-label": `Remove ${name}` }))));
  fill(byId("mapping"));
  if (names.length) await read([], []);
}

// A mapping that is given raises no doubts, so the draft's stay until the files change.
function read(sections, doubts) {
  return reading.ask(upload, { sections: sections.map(({ table, mapping }) => ({ table, mapping })) }, (answer) => {
    const opened = new Set([...byId("mapping").querySelectorAll(".section[open]")].map(({ id }) => id));
    const focused = document.activeElement.getAttribute("aria-label");
    const drafted = !sections.length;
    for (const section of answer.sections) {
      const earlier = doubts.find((each) => each.table === section.table && each.label === section.label);
      section.doubts = earlier?.doubts ?? section.doubts;
    }
    const again = () => read(answer.sections, answer.sections);
    const unused = answer.exports.filter(({ used }) => !used).map(({ label }) => label);
    const guesses = answer.sections.reduce((sum, section) => sum + section.doubts.length, 0);
    fill(byId("mapping"),
      outcome(answer, guesses), answer.problems.map(problem),
      answer.export_of && element("p", null, `These files are an export of ${answer.export_of}.`),
      unused.length > 0 && warnings([`nothing is taken from ${unused.join(", ")}.`]),
      element("h2", null, "What was taken from where"),
      answer.sections.map((section, place) => {
        const form = sectionForm(section, answer, again);
        const troubled = section.to_fill.length || answer.problems.some(({ text }) => section.label && text.startsWith(section.label));
        form.id = `section-${place}`;
        form.open = opened.has(form.id) || Boolean(troubled || (drafted && section.doubts.length));
        return form;
      }),
      addTable(answer, again), warnings(answer.warnings));
    [...byId("mapping").querySelectorAll("[aria-label]")].find((each) => each.getAttribute("aria-label") === focused)?.focus();
  });
}

function outcome({ size, problems, sections }, guesses) {
  if (!size) {
    return !problems.length && warnings(["the files do not make a whole network yet. Fill in what is missing below, or add files."]);
  }
  return element("div.notice.success", { role: "status" },
    element("p", null, `The files make a network of ${size}.`, guesses > 0 && ` Check the ${counted(guesses, "note")} below first.`),
    sections.some(({ table: name }) => name === "history") && element("p", null,
      "The log of outages sets no risks by itself. Give each site its frequency under Edit, or estimate them with the command scsim fit."),
    element("p", null, button("Open this network", () => (location.hash = upload), ".main")));
}

function problem({ text, heading, row }) {
  const shown = row && table({ headings: ["Row", ...row.headings], rows: [[String(row.number), ...row.cells]] });
  shown?.querySelectorAll("td")[row.headings.indexOf(heading)]?.classList.add("wrong");
  return element("div.notice.error", { role: "alert" }, element("p", null, row ? text : capitalised(text)), shown);
}
