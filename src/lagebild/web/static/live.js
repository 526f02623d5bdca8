// Renews the page's parts while a control moves. One request is under way at a time.

import { address } from "./controls.js";

const busy = document.querySelector("#busy");
const problem = document.querySelector("#problem");

// Returns a function that renews the parts for the settings last asked for.
export function keepLive(afterwards, beforehand) {
  const form = document.querySelector("form[data-live]");
  let running = null;
  let wanted = null;

  const update = () => form.checkValidity() && show(address(form));

  async function show(target) {
    wanted = target;
    if (running) return;
    running = new AbortController();
    showBusy(true);
    for (let url; url !== wanted && !running.signal.aborted; ) {
      url = wanted;
      beforehand?.();
      const failure = await replaceParts(url, running.signal);
      // Old numbers must not pass for the answer to the new settings.
      document.body.classList.toggle("outdated", Boolean(failure));
      problem.hidden = !failure;
      problem.textContent = failure ?? "";
      await afterwards();
    }
    running = null;
    showBusy(false);
  }

  form?.addEventListener("input", update);
  form?.addEventListener("submit", (event) => {
    event.preventDefault();
    update();
  });
  busy.querySelector("button").addEventListener("click", () => running?.abort());
  return () => show(wanted ?? location.href);
}

function showBusy(isBusy) {
  busy.hidden = !isBusy;
  document.querySelector("main").ariaBusy = isBusy;
}

// Returns a message if the parts could not be replaced.
async function replaceParts(url, signal) {
  let response, page;
  try {
    // The reply lacks what never changes, so the browser must not keep it as the page.
    response = await fetch(url, { signal, cache: "no-store", headers: { "Lagebild-Parts": "1" } });
    page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    return signal.aborted ? problem.dataset.cancelled : problem.dataset.offline;
  }
  if (!response.ok) return page.querySelector("#problem")?.textContent ?? problem.dataset.offline;
  const focused = document.activeElement.id;
  // What was chosen while the request was under way must not be undone by its answer.
  for (const { id, value } of document.querySelectorAll("[data-part] [data-keep]")) {
    const again = page.getElementById(id);
    if (again?.name === document.getElementById(id).name) again.value = value;
  }
  for (const part of document.querySelectorAll("[data-part]")) {
    const fresh = page.getElementById(part.id);
    if (fresh && document.querySelector("form[data-in-place]")) patch(part, fresh);
    else if (fresh) part.replaceChildren(...fresh.childNodes);
  }
  if (focused) document.getElementById(focused)?.focus();
  history.replaceState(null, "", url);
  return null;
}

// Changes only what differs, which spares the browser from laying out the rest again.
function patch(shown, fresh) {
  const had = [...shown.childNodes];
  for (const node of [...fresh.childNodes]) {
    const own = had.shift();
    if (!own) shown.append(node);
    else if (own.isEqualNode(node)) continue;
    else if (own.matches?.(".chart[data-drawn]") && node.matches?.(".chart")) {
      own.querySelector(":scope > script")?.remove();
      own.append(...node.childNodes);
    } else if (own.cloneNode().isEqualNode(node.cloneNode())) patch(own, node);
    else own.replaceWith(node);
  }
  for (const node of had) node.remove();
}
