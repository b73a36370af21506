"use strict";

const table = document.getElementById("table");
const rows = [...table.tBodies[0].rows];
const headings = [...table.tHead.rows[0].cells];
const dialog = document.getElementById("feedback");
const search = document.getElementById("search");

// Without accents or case, so that "zoe" finds "Zoë".
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const searchable = new Map(rows.map((row) => [row, plain(row.textContent)]));

function filter() {
  const words = plain(search.value).split(/\s+/);
  for (const [row, text] of searchable) {
    row.hidden = !words.every((word) => text.includes(word));
  }
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("shown").value = `${shown} of ${rows.length}`;
}

function sortBy(heading) {
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const compare = heading.classList.contains("number")
    ? (a, b) => Number(a || -1) - Number(b || -1)
    : new Intl.Collator(undefined, { numeric: true }).compare;
  const text = (row) => row.cells[heading.cellIndex].textContent;
  rows.sort((a, b) => compare(text(a), text(b)) * (ascending ? 1 : -1));
  table.tBodies[0].replaceChildren(...rows);
}

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

// A file's name, and its text with numbered lines.
function listing(file) {
  const [name, ...lines] = file.replace(/\n$/, "").split("\n");
  const numbered = lines.map((line, index) => `${String(index + 1).padStart(4)}  ${line}`);
  return [element("h3", name), element("pre", numbered.join("\n"))];
}

function showFeedback(student) {
  const stored = (kind) => document.getElementById(`${kind}-${student}`).content.textContent;
  dialog.querySelector("pre").textContent = stored("feedback");
  const files = stored("source").split("\f").slice(1).flatMap(listing);
  document.getElementById("source").replaceChildren(...(files.length ? files : [element("p", "No code beyond the starter's.")]));
  dialog.showModal();
  dialog.querySelectorAll(":scope > div > *").forEach((pane) => pane.scrollTo(0, 0));
}

search.addEventListener("input", filter);
headings.forEach((heading) => heading.addEventListener("click", () => sortBy(heading)));
document.addEventListener("click", (event) => {
  const student = event.target.closest("[data-student]")?.dataset.student;
  if (student !== undefined) showFeedback(student);
});
filter();
