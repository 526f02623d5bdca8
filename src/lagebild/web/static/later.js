// Fills in the parts of a page that take longer, once the controls have come to rest and the part
// is not folded away.

const REST = 700;
let running;
// The server goes on with an abandoned request, and would be busy with it for the next one.
let turn = Promise.resolve();

export function stopLater() {
  running?.abort();
}

export function fillLater(afterwards) {
  stopLater();
  const { signal } = (running = new AbortController());
  for (const part of document.querySelectorAll("[data-later]")) {
    const fillInTurn = () => {
      turn = turn.then(() => signal.aborted || fill(part, signal));
      turn.then(() => signal.aborted || afterwards());
    };
    const fold = part.closest("details:not([open])");
    if (fold) fold.addEventListener("toggle", fillInTurn, { once: true, signal });
    else setTimeout(fillInTurn, REST);
    part.onclick = ({ target }) => {
      if (!target.dataset.offer) return;
      target.disabled = true;
      part.dataset.later = target.dataset.offer;
      fillInTurn();
    };
  }
}

async function fill(part, signal) {
  let message = document.querySelector("#problem").dataset.offline;
  try {
    const response = await fetch(part.dataset.later);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    if (signal.aborted) return;
    if (response.ok) return part.replaceChildren(...page.body.childNodes);
    message = page.querySelector("#problem").textContent;
  } catch {
    if (signal.aborted) return;
  }
  part.firstElementChild.textContent = message;
}
