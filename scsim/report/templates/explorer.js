// Walks along a front: marks the chosen design, and shows its map, costs and design file.
// It follows map.js.

const sites = JSON.parse(document.getElementById("sites").textContent);

// Each design lists only the routes that it adds to, or drops from, the one before it.
function routesOf(data, place) {
  const chosen = new Set();
  for (const { swaps } of data.designs.slice(0, place + 1)) {
    for (const route of swaps) chosen.delete(route) || chosen.add(route);
  }
  return [...chosen].sort((a, b) => a - b).map((route) => data.routes[route]);
}

function designFileAddress(headings, routes) {
  const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
  const rows = routes.map(([cells]) => cells.map(quoted).join(","));
  // Without the byte-order mark, Excel would misread Chinese and accented names.
  const text = [`\ufeff${headings.join(",")}`, ...rows, ""].join("\r\n");
  return `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`;
}

// A plant is listed only if the DCs' lines do not say all there is to say of it.
function listOpenSites(list, design, flows) {
  const counted = (count, noun) => count && `${count.toLocaleString("en")} ${noun}${count > 1 ? "s" : ""}`;
  const line = (site, text) => {
    const [item, name] = [document.createElement("li"), document.createElement("strong")];
    name.textContent = sites.names[site];
    const notes = [kindOf(sites, site) === "plant" && "plant", design.open[site]].filter(Boolean);
    item.append(name, notes.length ? ` (${notes.join(", ")}) ` : " ", text);
    return item;
  };
  const open = openSites(sites, design, flows).flatMap((site) => {
    if (!flows.loads.has(site)) return line(site, "on standby");
    const { from, to } = flows.loads.get(site);
    const zones = [...to].filter((next) => next >= sites.kinds.dc).length;
    if (!from.size && !zones && !design.open[site]) return [];
    const served = [counted(zones, "zone"), counted(to.size - zones, "DC")].filter(Boolean);
    return line(site, served.join(" and ") + (from.size ? `, from ${namesOf(sites, from)}` : ""));
  });
  const idle = sites.existing.filter((site) => !(site in design.open));
  list.replaceChildren(...open, ...idle.map((site) => line(site, "no zones, but still paid for")));
}

function startExplorer(root) {
  const part = (name) => root.querySelector(`[data-part="${name}"]`);
  const data = JSON.parse(part("data").textContent);
  const slider = part("slider");
  const placeOf = (name) => data.designs.findIndex(({ id }) => id === data.named[name]);

  function show(place) {
    slider.value = place; // which keeps it within the front
    const design = data.designs[slider.valueAsNumber];
    const routes = routesOf(data, slider.valueAsNumber);
    const flows = flowsOf(routes.map(([, ...route]) => route));
    const names = Object.keys(data.named).filter((name) => data.named[name] === design.id);
    const others = names.filter((name) => name !== design.id);
    part("heading").textContent = `Design ${design.id}${others.length ? ": " : ""}${others.join(", ")}`;
    slider.setAttribute("aria-valuetext", part("heading").textContent);
    root.querySelectorAll(".cost").forEach((cell, i) => (cell.textContent = design.costs[i]));
    root.querySelectorAll(".change").forEach((cell, i) => (cell.textContent = design.changes[i]));
    for (const button of root.querySelectorAll("[data-name]")) {
      button.setAttribute("aria-pressed", names.includes(button.dataset.name));
    }
    part("marker").setAttribute("transform", `translate(${design.at.join(" ")})`);
    part("file").href = designFileAddress(data.headings, routes);
    part("file").download = `${root.dataset.filePrefix}design-${design.id}.csv`;
    part("standby").hidden = Object.keys(design.open).every((site) => flows.loads.has(Number(site)));
    listOpenSites(part("dcs"), design, flows);
    drawMap(part("map"), sites, design, flows, data.worst_risk);
  }

  function showNearest(event) {
    const toPicture = event.currentTarget.getScreenCTM().inverse();
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(toPicture);
    const distances = data.designs.map(({ at }) => Math.hypot(at[0] - x, at[1] - y));
    show(distances.indexOf(Math.min(...distances)));
  }

  slider.addEventListener("input", () => show(slider.valueAsNumber));
  part("overlay").addEventListener("click", showNearest);
  for (const button of root.querySelectorAll("[data-step]")) {
    button.addEventListener("click", () => show(slider.valueAsNumber + Number(button.dataset.step)));
  }
  for (const button of root.querySelectorAll("[data-name]")) {
    button.addEventListener("click", () => show(placeOf(button.dataset.name)));
  }
  let drawnWidth = window.innerWidth;
  window.addEventListener("resize", () => {
    if (window.innerWidth !== drawnWidth) show(slider.valueAsNumber);
    drawnWidth = window.innerWidth;
  });
  // After Back, a browser may put the slider where it was, and tell no one.
  window.addEventListener("pageshow", () => setTimeout(() => show(slider.valueAsNumber)));
  root.classList.add("live");
  show(placeOf(data.start));
}

document.querySelectorAll(".explorer").forEach(startExplorer);
