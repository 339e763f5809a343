// Walks along a front: marks the chosen design, and shows its map, costs and design file.
// Users' names reach the page only through textContent, so markup in them stays text.
"use strict";

const SVG = "http://www.w3.org/2000/svg";
const MAP_MARGIN = 26;
const LABEL_DIRECTIONS = [[1, -1], [1, 0], [0, -1], [-1, -1], [1, 1], [-1, 0], [0, 1], [-1, 1]];
const asPercent = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 3 });

function addShape(parent, tag, attributes, tooltip) {
  const shape = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  if (tooltip) addShape(shape, "title", {}).textContent = tooltip;
  return parent.appendChild(shape);
}

// Each zone's path, and what each open DC carries, the busiest first.
function flowsOf(data, design) {
  const dcs = new Map();
  const zones = design.paths.map((choice, zone) => {
    const [dc, plant, risk] = data.paths[zone][choice];
    if (!dcs.has(dc)) dcs.set(dc, { dc, plant, zones: 0, units: 0, unitsAtRisk: 0 });
    const load = dcs.get(dc);
    load.zones += 1;
    load.units += data.units[zone];
    load.unitsAtRisk += data.units[zone] * risk;
    return { zone, dc, plant, risk, units: data.units[zone] };
  });
  return { zones, dcs: [...dcs.values()].sort((a, b) => b.units - a.units) };
}

// A function from a site's place to its pixels. A map keeps its shape; layers fill the box.
function fitSites(sites, width, height) {
  const room = [width - 2 * MAP_MARGIN, height - 2 * MAP_MARGIN];
  let scales = room.map((length, axis) => length / Math.max(sites.extent[axis], 1e-9));
  if (sites.geographic) scales = scales.map(() => Math.min(...scales));
  return ([x, y]) => [
    width / 2 + (x - sites.extent[0] / 2) * scales[0],
    height / 2 - (y - sites.extent[1] / 2) * scales[1],
  ];
}

function drawMap(map, data, flows) {
  const { width, height } = map.getBoundingClientRect();
  map.setAttribute("viewBox", `0 0 ${width} ${height}`);
  map.replaceChildren();
  const place = fitSites(data.sites, width, height);
  const at = {};
  for (const kind of ["plants", "dcs", "zones"]) at[kind] = data.sites[kind].at.map(place);
  drawFlows(map, data, flows, at);
  drawSites(map, data, flows, at);
  const names = data.sites;
  drawLabels(map, width, height, [
    ...flows.dcs.map(({ dc }) => [at.dcs[dc], names.dcs.names[dc]]),
    ...flows.dcs.map(({ plant }) => [at.plants[plant], names.plants.names[plant]]),
  ]);
}

function riskColour(data, risk) {
  const share = Math.min(1, risk / (data.worst_risk || 1));
  return data.colours[Math.round(share * (data.colours.length - 1))];
}

function drawFlows(map, data, flows, at) {
  const [thinnest, widest] = data.widths;
  const allUnits = data.units.reduce((sum, units) => sum + units) || 1;
  const draw = ([x1, y1], [x2, y2], units, risk) => {
    const width = Math.max(thinnest, widest * Math.sqrt(units / allUnits));
    const stroke = riskColour(data, risk);
    addShape(map, "line", { class: "flow", x1, y1, x2, y2, stroke, "stroke-width": 1.2 * width });
  };
  for (const { zone, dc, units, risk } of flows.zones) draw(at.dcs[dc], at.zones[zone], units, risk);
  for (const { dc, plant, units, unitsAtRisk } of flows.dcs) {
    draw(at.plants[plant], at.dcs[dc], units, unitsAtRisk / (units || 1));
  }
}

function drawSites(map, data, flows, at) {
  const { plants, dcs, zones } = data.sites;
  const mostUnits = data.units.reduce((most, units) => Math.max(most, units)) || 1;
  const largest = Math.min(5, Math.max(2, 40 / Math.sqrt(data.units.length)));
  for (const { zone, dc, units, risk } of flows.zones) {
    const [cx, cy] = at.zones[zone];
    const r = largest * Math.sqrt(0.2 + (0.8 * units) / mostUnits);
    const tooltip = `${zones.names[zone]}, served by ${dcs.names[dc]}: ` +
      `cut off ${asPercent.format(risk)} of the time`;
    addShape(map, "circle", { class: "zone", cx, cy, r, fill: riskColour(data, risk) }, tooltip);
  }
  at.plants.forEach(([x, y], plant) => {
    const use = flows.dcs.some((load) => load.plant === plant) ? "used" : "unused";
    const d = `M${x},${y - 10}l10,10l-10,10l-10,-10z`;
    addShape(map, "path", { class: `plant ${use}`, d }, `Plant ${plants.names[plant]}`);
  });
  at.dcs.forEach(([x, y], dc) => {
    const use = flows.dcs.some((load) => load.dc === dc) ? "used" : "unused";
    const square = { class: `dc ${use}`, x: x - 4, y: y - 4, width: 8, height: 8 };
    addShape(map, "rect", square, `DC ${dcs.names[dc]}`);
  });
}

// Puts each name on a free side of its point, if possible one where no other point is nearer.
// A name that fits nowhere is left out.
function drawLabels(map, width, height, labels) {
  const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  const fromMiddle = (box, [x, y]) => Math.hypot(box[0] + box[2] - 2 * x, box[1] + box[3] - 2 * y);
  const taken = labels.map(([[x, y]]) => [x - 6, y - 6, x + 6, y + 6]);
  const named = new Set();
  for (const [[x, y], name] of labels) {
    if (named.has(`${x} ${y}`)) continue;
    named.add(`${x} ${y}`);
    const text = addShape(map, "text", {});
    text.textContent = name;
    const size = text.getBBox();
    const [halfWidth, halfHeight] = [size.width / 2 + 1, size.height / 2 + 1];
    const free = LABEL_DIRECTIONS.map(([across, down]) => {
      const gap = 11 / Math.hypot(across, down);
      const [cx, cy] = [x + across * (halfWidth + gap), y + down * (halfHeight + gap)];
      return [cx - halfWidth, cy - halfHeight, cx + halfWidth, cy + halfHeight];
    }).filter((box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height &&
      !taken.some((other) => overlap(box, other)));
    const box = free.find((box) => labels.every(([other]) =>
      fromMiddle(box, other) >= fromMiddle(box, [x, y]))) ?? free[0];
    if (!box) {
      text.remove();
      continue;
    }
    text.setAttribute("x", box[0] + 1 - size.x);
    text.setAttribute("y", box[1] + 1 - size.y);
    taken.push(box);
  }
}

function designFileAddress(data, flows) {
  const { plants, dcs, zones } = data.sites;
  const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
  const rows = flows.zones.map(({ zone, dc, plant }) =>
    [zones.cells[zone], dcs.cells[dc], plants.cells[plant]].map(quoted).join(","));
  // Without the byte-order mark, Excel would misread Chinese and accented names.
  const text = ["\ufeffzone,dc,plant", ...rows, ""].join("\r\n");
  return `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`;
}

function listOpenDcs(list, data, flows) {
  const line = (dc, text) => {
    const [item, name] = [document.createElement("li"), document.createElement("strong")];
    name.textContent = data.sites.dcs.names[dc];
    item.append(name, ` ${text}`);
    return item;
  };
  const open = flows.dcs.map(({ dc, plant, zones }) => {
    const served = `${zones.toLocaleString("en")} ${zones === 1 ? "zone" : "zones"}`;
    return line(dc, `${served}, from ${data.sites.plants.names[plant]}`);
  });
  const idle = data.existing.filter((dc) => !flows.dcs.some((load) => load.dc === dc));
  list.replaceChildren(...open, ...idle.map((dc) => line(dc, "no zones, but still paid for")));
}

function startExplorer(root) {
  const part = (name) => root.querySelector(`[data-part="${name}"]`);
  const data = JSON.parse(part("data").textContent);
  const slider = part("slider");
  const placeOf = (name) => data.designs.findIndex(({ id }) => id === data.named[name]);

  function show(place) {
    slider.value = place; // which keeps it within the front
    const design = data.designs[slider.valueAsNumber];
    const flows = flowsOf(data, design);
    const names = Object.keys(data.named).filter((name) => data.named[name] === design.id);
    part("heading").textContent = `Design ${design.id}${names.length ? ": " : ""}${names.join(", ")}`;
    slider.setAttribute("aria-valuetext", part("heading").textContent);
    root.querySelectorAll(".cost").forEach((cell, i) => (cell.textContent = design.costs[i]));
    root.querySelectorAll(".change").forEach((cell, i) => (cell.textContent = design.changes[i]));
    for (const button of root.querySelectorAll("[data-name]")) {
      button.setAttribute("aria-pressed", names.includes(button.dataset.name));
    }
    part("marker").setAttribute("transform", `translate(${design.at.join(" ")})`);
    part("file").href = designFileAddress(data, flows);
    part("file").download = `${root.dataset.filePrefix}design-${design.id}.csv`;
    listOpenDcs(part("dcs"), data, flows);
    drawMap(part("map"), data, flows);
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
  root.classList.add("live");
  show(placeOf("min-total"));
}

document.querySelectorAll(".explorer").forEach(startExplorer);
