// Every page works without this script. It keeps what was typed when the network fails, makes a
// grid behave like a spreadsheet, and keeps a table's state and buttons in view.

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const parse = async (reply) => new DOMParser().parseFromString(await reply.text(), "text/html");

// Sending

let isSending = false;
let hasUnsentGrid = false;

function warn(form, template) {
  for (const old of all(".warned")) old.remove();
  const notice = document.getElementById(template).content.firstElementChild.cloneNode(true);
  (form.querySelector(".tally") ?? form).append(notice);
  notice.scrollIntoView({ block: "nearest" });
}

// A choice in the heading counts only after Show, so a form would go to the earlier one.
function headingWasChanged() {
  const heading = document.querySelector("form.filters");
  if (!heading) return false;
  const chosen = () => new URLSearchParams(new FormData(heading)).toString();
  const before = chosen();
  heading.reset();
  return before !== chosen();
}

function show(page, address, sent) {
  const files = all("input[type=file]", sent);
  document.title = page.title;
  document.body.replaceWith(page.body);
  if (address !== location.href) history.pushState(null, "", address);
  // A form that comes back with a question still has its file.
  for (const old of files) {
    const input = document.getElementById(old.id);
    if (input?.form.hasAttribute("data-returned")) input.files = old.files;
  }
  setUp();
  document.getElementById("content").focus();
  scrollTo(0, 0);
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post") return;
  event.preventDefault();
  if (isSending) return;
  if (form.closest("main") && headingWasChanged()) return warn(form, "heading-changed");
  isSending = true;
  form.setAttribute("aria-busy", "true");
  try {
    const values = new FormData(form, event.submitter);
    const body = form.hasAttribute("enctype") ? values : new URLSearchParams(values);
    const reply = await fetch(form.getAttribute("action"), { method: "POST", body });
    const page = await parse(reply);
    if (!page.getElementById("content")) throw new Error("a gateway's answer, not the portal's");
    show(page, reply.url, form);
  } catch {
    warn(form, "not-sent");
  } finally {
    isSending = false;
    form.removeAttribute("aria-busy");
  }
});

addEventListener("popstate", () => location.hash || location.reload());
addEventListener("beforeunload", (event) => hasUnsentGrid && event.preventDefault());

// The server refuses a larger request before any page can say why.
function limitFile(input) {
  input.addEventListener("change", () => {
    const { mostBytes, tooLarge } = input.dataset;
    input.setCustomValidity(input.files[0]?.size >= Number(mostBytes) ? tooLarge : "");
    input.reportValidity();
  });
}

// Grids

const MOVES = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

function setUpGrid(form) {
  const rows = all("tbody tr", form).map((row) => all("input", row));
  const body = form.querySelector("tbody");
  const placeOf = (input) => {
    const row = rows.findIndex((cells) => cells.includes(input));
    return [row, rows[row].indexOf(input)];
  };

  // The server does the sums, so that they are exact and are done in one place.
  let timer, asking;
  async function recount() {
    asking?.abort();
    asking = new AbortController();
    const values = new URLSearchParams(new FormData(form));
    values.set("check", "");
    const options = { method: "POST", body: values, signal: asking.signal };
    const page = await parse(await fetch(form.getAttribute("action"), options));
    const checked = page.getElementById(form.getAttribute("id"));
    if (!checked) return;
    form.querySelector(".count").replaceChildren(...checked.querySelector(".count").children);
    for (const input of rows.flat()) {
      input.ariaInvalid = checked.elements[input.name].ariaInvalid;
    }
  }
  function changed() {
    hasUnsentGrid = true;
    clearTimeout(timer);
    // If it fails, sending still tells.
    timer = setTimeout(() => form.isConnected && recount().catch(() => {}), 300);
  }

  body.addEventListener("input", changed);
  form.querySelector(".count").addEventListener("change", changed);
  form.querySelector(".inputs")?.addEventListener("change", changed);

  body.addEventListener("keydown", (event) => {
    if (!(event.key in MOVES)) return;
    event.preventDefault();
    const [row, column] = placeOf(event.target);
    const next = rows[row + MOVES[event.key]]?.[column];
    next?.focus();
    next?.select();
  });

  body.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/(\r?\n)+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const lines = text.split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    const [top, left] = placeOf(event.target);
    // Nothing is cut off in silence: what does not fit is not pasted at all.
    const fits = lines.every((cells, down) => cells.every((cell, across) => !cell || rows[top + down]?.[left + across]));
    form.querySelector(".overflow").hidden = fits;
    if (!fits) return;
    lines.forEach((cells, down) => cells.forEach((cell, across) => {
      const input = rows[top + down]?.[left + across];
      if (input) input.value = cell;
    }));
    changed();
  });
}

// Tables

function stackWideTables() {
  for (const table of all("table.stackable")) {
    table.classList.remove("stacked");
    table.classList.toggle("stacked", table.offsetWidth > table.parentElement.clientWidth + 1);
  }
}

addEventListener("resize", stackWideTables);
document.addEventListener("toggle", stackWideTables, true);

function setUp() {
  hasUnsentGrid = Boolean(document.querySelector("form.sheet[data-returned]"));
  all("input[type=file]").forEach(limitFile);
  all("form.sheet").forEach(setUpGrid);
  stackWideTables();
}

setUp();
