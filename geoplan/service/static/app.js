// Sends the pages' buttons and the form through the API, and keeps a working run's page fresh.
"use strict";

const REFRESH_MS = 1000;

function complain(text) {
  const box = document.getElementById("problem");
  box.textContent = text;
  box.hidden = false;
  box.scrollIntoView({ block: "nearest" });
}

// Gives the answer, or null after showing why there is none.
async function call(url, options) {
  document.getElementById("problem").hidden = true;
  try {
    const response = await fetch(new URL(url, location.origin), options);
    const answer = response.status === 204 ? {} : await response.json();
    if (response.ok) return answer;
    complain(answer.detail);
  } catch {
    complain("The server does not answer. Check that it is running, and try again.");
  }
  return null;
}

// Only what the user changed, so that an example or a study file keeps the rest.
function assignments(form) {
  const changed = [...form.querySelectorAll("[data-key]")]
    .filter((input) => input.value !== input.defaultValue || "always" in input.dataset)
    .map(({ dataset, value }) =>
      `${dataset.key}=${"text" in dataset && value ? JSON.stringify(value) : value}`);
  const ticks = [...form.querySelectorAll("[data-model]")];
  if (ticks.some((tick) => tick.checked !== tick.defaultChecked)) {
    const models = ticks.filter((tick) => tick.checked).map((tick) => tick.dataset.model);
    changed.push(`models=${JSON.stringify(models)}`);
  }
  return [...changed, ...form.querySelector("#keys").value.split("\n").filter((l) => l.trim())];
}

function send(form) {
  if (form.dataset.copy) {
    return call(form.dataset.copy, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ set: assignments(form), start: false }),
    });
  }
  const body = new FormData();
  let sizeMb = 0;
  for (const [name, value] of new FormData(form)) {
    if (value instanceof File ? value.name : value) body.append(name, value);
    sizeMb += (value.size ?? 0) / 1e6;
  }
  const limitMb = Number(form.dataset.limitMb);
  if (sizeMb > limitMb) {
    return complain(`The files come to ${Math.ceil(sizeMb)} MB; the limit is ${limitMb} MB.`);
  }
  assignments(form).forEach((assignment) => body.append("set", assignment));
  body.append("start", "false");
  return call("/api/runs", { method: "POST", body });
}

document.getElementById("study")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const button = event.target.querySelector("button.primary");
  button.disabled = true;
  const run = await send(event.target);
  button.disabled = false;
  if (run) location.assign(`/runs/${run.id}`);
});

document.addEventListener("click", async ({ target: { dataset } }) => {
  if (dataset.post && (await call(dataset.post, { method: "POST" }))) location.reload();
  if (dataset.delete && confirm("Delete this run with its uploads and results?")) {
    if (await call(dataset.delete, { method: "DELETE" })) location.assign("/");
  }
});

async function refresh() {
  try {
    const text = await (await fetch(location.origin + location.pathname)).text();
    const fresh = new DOMParser().parseFromString(text, "text/html").getElementById("live");
    if (!fresh?.hasAttribute("data-active")) return location.reload();
    const shown = document.getElementById("live");
    if (!shown.isEqualNode(fresh)) shown.replaceWith(fresh);
  } catch {
    // The server may be restarting; its runs carry on.
  }
  setTimeout(refresh, REFRESH_MS);
}

if (document.querySelector("#live[data-active]")) setTimeout(refresh, REFRESH_MS);
