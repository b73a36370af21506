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

function showFeedback(student) {
  const feedback = document.getElementById(`feedback-${student}`).content.textContent;
  dialog.querySelector("pre").textContent = feedback;
  dialog.showModal();
  dialog.scrollTop = 0;
}

search.addEventListener("input", filter);
headings.forEach((heading) => heading.addEventListener("click", () => sortBy(heading)));
document.addEventListener("click", (event) => {
  const student = event.target.closest("[data-student]")?.dataset.student;
  if (student !== undefined) showFeedback(student);
});
filter();
