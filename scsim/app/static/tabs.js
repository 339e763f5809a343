// The four panels beside the map. Arrow keys move between their tabs.

import { byId } from "./elements.js";
import { tell } from "./study.js";

const NAMES = ["edit", "stress", "advice", "alternatives"];
let current = NAMES[0];

export const currentTab = () => current;

export function showTab(name) {
  current = name;
  for (const each of NAMES) {
    byId(each).hidden = each !== name;
    byId(`tab-${each}`).setAttribute("aria-selected", each === name);
    byId(`tab-${each}`).tabIndex = each === name ? 0 : -1;
  }
  tell("tab", name);
}

NAMES.forEach((name, place) => {
  const tab = byId(`tab-${name}`);
  tab.onclick = () => showTab(name);
  tab.onkeydown = ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    const next = NAMES.at((place + step) % NAMES.length);
    showTab(next);
    byId(`tab-${next}`).focus();
  };
});
