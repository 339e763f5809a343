// Talking to the server. A `Topic` has one question open at a time, so that an answer to an old
// question never replaces that to a newer one.

import { button, element, errors, fill } from "./elements.js";

const TAB = crypto.getRandomValues(new Uint32Array(2)).join("-");
const QUIET_MILLISECONDS = 250; // work that ends sooner shows no progress, which would only flicker
const GONE = "scsim is no longer running. Start it again, and open the address that it prints. Your changes and alternatives are kept.";

export class Refusal extends Error {
  constructor(problems) {
    super(problems.join(" "));
    this.problems = problems;
  }
}

export const problemsOf = (error) => error.problems ?? [`this is a fault in scsim's page: ${error}`];

export async function request(method, path, body) {
  const sent = body instanceof Blob ? { body }
    : body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(`api/${path}`, { method, ...sent }).catch(() => null);
  if (!response || response.status === 403) throw new Refusal([GONE]);
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new Refusal(answer.errors ?? [`the server refused this (${response.statusText})`]);
  return answer;
}

// Requests whose order matters wait for each other, since the server has several threads.
let lastInLine = Promise.resolve();
export function requestInOrder(...parts) {
  const answer = lastInLine.then(() => request(...parts));
  lastInLine = answer.catch(() => {});
  return answer;
}

export class Topic {
  #open = null;

  // `status` is the element that shows progress and errors.
  constructor(name, status, doing) {
    Object.assign(this, { name, status, doing });
  }

  // Calls `onPart` with each part of the answer. Resolves to "done", "failed" or "cancelled", or to
  // "replaced" if it was dropped for another question.
  async ask(about, question, onPart, onErrors = (problems) => fill(this.status, errors(problems))) {
    this.drop();
    const own = (this.#open = { cancelled: false });
    const [task, bar] = [element("span", null, this.doing), element("progress", { "aria-label": "Progress" })];
    const cancel = button("Cancel", () => {
      own.cancelled = true;
      this.drop();
      fill(this.status, element("p.quiet", { role: "status" }, "Cancelled."));
    });
    own.timer = setTimeout(() => fill(this.status, element("div.working", null, bar, task, cancel)), QUIET_MILLISECONDS);
    let problems = null;
    try {
      let news = await requestInOrder("POST", "jobs", { tab: TAB, topic: this.name, about, question });
      own.job = news.job;
      if (own !== this.#open) this.#cancel(own);
      for (let seen = 0; own === this.#open; news = await request("GET", `jobs/${own.job}?seen=${seen}`)) {
        seen += news.parts.length;
        news.parts.forEach(onPart);
        if (news.state === "failed") throw new Refusal(news.errors);
        if (news.state === "cancelled") throw new Refusal([GONE]);
        if (news.state === "done") break;
        task.textContent = news.progress?.task || this.doing;
        if (news.progress?.share) bar.value = news.progress.share;
        else bar.removeAttribute("value");
      }
    } catch (error) {
      problems = problemsOf(error);
    }
    if (own !== this.#open) return own.cancelled ? "cancelled" : "replaced";
    own.job = null;
    this.drop();
    if (problems) onErrors(problems);
    return problems ? "failed" : "done";
  }

  // Nobody wants the open question's answer any more.
  drop() {
    if (this.#open) this.#cancel(this.#open);
    this.#open = null;
    fill(this.status);
  }

  #cancel({ job, timer }) {
    clearTimeout(timer);
    if (job) request("DELETE", `jobs/${job}`).catch(() => {});
  }
}
