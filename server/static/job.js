// Live progress. The page itself shows the result, so it is loaded again when the job ends.
const source = document.getElementById("job").dataset.source;
const costs = [];

async function poll() {
  try {
    const job = await (await fetch(source)).json();
    if (job.status === "done" || job.status === "failed") return location.reload();
    document.getElementById("activity").textContent = job.activity ?? "Waiting for a worker";
    if (job.best_cost !== undefined && job.best_cost !== costs.at(-1)) {
      costs.push(job.best_cost);
      document.getElementById("cost").textContent = job.best_cost;
      document.getElementById("history").textContent = costs.slice(-12).join(" → ");
    }
  } catch {
    document.getElementById("activity").textContent = "Waiting for the server to come back";
  }
  setTimeout(poll, 400);
}

poll();
