// The two screens. The address's fragment names the open network, so a reload comes back to it.

import "./figures.js";
import "./network.js";
import "./editor.js";
import "./stress.js";
import "./advice.js";
import "./alternatives.js";
import { byId, element, errors, fill } from "./elements.js";
import { startImport } from "./importing.js";
import { problemsOf, request } from "./requests.js";
import { close, open } from "./study.js";
import { showTab } from "./tabs.js";

async function showScreen(event) {
  const id = location.hash.slice(1).replace(/[^\w-]/g, "");
  if (id) {
    [byId("start").hidden, byId("study").hidden] = [true, false];
    showTab("edit");
    return open(id);
  }
  close();
  let offered;
  try {
    offered = await request("GET", "start");
  } catch (error) {
    fill(byId("start-status"), errors(problemsOf(error)));
  }
  if (offered?.given && !event) return location.replace(`#${offered.given}`);
  [byId("start").hidden, byId("study").hidden] = [false, true];
  document.title = "scsim";
  if (!offered) return;
  fill(byId("networks"), offered.networks.map(({ id, name, size }) =>
    element("a", { href: `#${id}` }, element("strong", null, name), element("span.quiet", null, size))));
  startImport(offered.most_file_bytes);
}

window.onhashchange = showScreen;
showScreen();
