// Runs a function's search without leaving its page. A form that has `data-at-once` needs no click.
async function follow(form) {
  const status = form.querySelector("[role=status]");
  for (const button of form.querySelectorAll("button")) button.disabled = true;
  status.textContent = "Searching…";
  const page = await fetch(form.action, { method: "POST", body: new FormData(form) });
  // The server's own page explains a refusal.
  if (!page.ok) return form.hasAttribute("data-at-once") ? giveUp(form) : form.submit();
  const source = new DOMParser().parseFromString(await page.text(), "text/html").getElementById("job").dataset.source;
  let job;
  do {
    await new Promise((wake) => setTimeout(wake, 250));
    job = await (await fetch(source)).json();
    status.textContent = `${job.activity ?? "Waiting for a worker"}…`;
  } while (job.status === "queued" || job.status === "running");
  // A result that could not be stored would bring this page back empty, again and again.
  const isRepeat = sessionStorage.getItem("followed") === job.id;
  sessionStorage.setItem("followed", job.id);
  if (job.status === "done" && !isRepeat && form.hasAttribute("data-reload")) location.reload();
  else location.replace(page.url);
}

function giveUp(form) {
  for (const button of form.querySelectorAll("button")) button.disabled = false;
  form.querySelector("[role=status]").textContent = "The server could not search just now.";
}

for (const form of document.querySelectorAll("form[data-follow]")) {
  const start = () => follow(form).catch(() => giveUp(form));
  if (form.hasAttribute("data-at-once")) start();
  else form.addEventListener("submit", (event) => (event.preventDefault(), start()));
}
