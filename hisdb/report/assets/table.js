// Sorting for every table; search, filters and keys for the main one.
"use strict";

const PAGE_ROWS = 10;

function makeSortable(table) {
  const body = table.tBodies[0];
  const firstOrder = [...body.rows];
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });
  headings.forEach((heading, column) => heading.addEventListener("click", () => {
    const order = { ascending: "descending", descending: null }[heading.getAttribute("aria-sort")];
    const direction = order === undefined ? "ascending" : order;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    if (!direction) return body.append(...firstOrder);
    heading.setAttribute("aria-sort", direction);
    const sign = direction === "ascending" ? 1 : -1;
    const compare = (a, b) => {
      if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent; // empty cells come last either way
      return sign * (a.dataset.value ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent));
    };
    body.append(...[...firstOrder].sort((a, b) => compare(a.cells[column], b.cells[column])));
  }));
}

// Calls onChoice(position) when a row is chosen, and returns the function that chooses one.
// The page has one such table at a time, with its #search, .filters and #count.
function makeChoosable(table, onChoice) {
  const body = table.tBodies[0];
  const rows = [...body.rows];
  const texts = rows.map((row) => [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
  const search = document.getElementById("search");
  const filters = [...document.querySelectorAll(".filters button")];
  const visible = () => [...body.rows].filter((row) => !row.hidden);
  let chosen = null;

  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    const wanted = filters.filter((button) => button.ariaPressed === "true").map((button) => button.dataset.status);
    rows.forEach((row, position) => {
      const fits = words.every((word) => texts[position].includes(word));
      row.hidden = !fits || (wanted.length > 0 && !wanted.includes(row.dataset.status));
    });
    document.getElementById("count").textContent = `${visible().length} of ${rows.length} rows.`;
  }

  function choose(position, { focus = false, quietly = false } = {}) {
    const row = rows[position];
    if (row.hidden) {
      search.value = "";
      filters.forEach((button) => { button.ariaPressed = "false"; });
      filter();
    }
    if (chosen) Object.assign(chosen, { ariaSelected: "false", tabIndex: -1 });
    Object.assign(row, { ariaSelected: "true", tabIndex: 0 });
    reveal(row);
    if (focus) row.focus({ preventScroll: true });
    const isOther = row !== chosen;
    chosen = row;
    if (isOther && !quietly) onChoice(position);
  }

  // scrollIntoView would move the whole page, and with it the plot that was just clicked.
  function reveal(row) {
    const frame = table.parentElement;
    const top = row.offsetTop - table.tHead.offsetHeight;
    const bottom = row.offsetTop + row.offsetHeight - frame.clientHeight;
    const nearest = Math.min(top, Math.max(bottom, frame.scrollTop));
    frame.scrollTop = Math.abs(nearest - frame.scrollTop) > 2 * row.offsetHeight ? (top + bottom) / 2 : nearest; // after a jump, in the middle
  }

  function narrow() {
    filter();
    if (chosen?.hidden && visible().length) choose(+visible()[0].dataset.row);
  }

  search.addEventListener("input", narrow);
  search.addEventListener("keydown", (event) => {
    if (!["Enter", "ArrowDown"].includes(event.key) || !chosen || chosen.hidden) return;
    event.preventDefault();
    chosen.focus();
  });
  filters.forEach((button) => button.addEventListener("click", () => {
    button.ariaPressed = String(button.ariaPressed !== "true");
    narrow();
  }));
  body.addEventListener("click", (event) => choose(+event.target.closest("tr").dataset.row, { focus: true }));
  body.addEventListener("keydown", (event) => {
    const steps = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE_ROWS, PageUp: -PAGE_ROWS, End: Infinity, Home: -Infinity };
    if (!(event.key in steps)) return;
    event.preventDefault();
    const shown = visible();
    const next = Math.max(0, Math.min(shown.length - 1, shown.indexOf(chosen) + steps[event.key]));
    choose(+shown[next].dataset.row, { focus: true });
  });
  filter();
  return choose;
}

const isTyping = (event) => event.target.matches("textarea, select, input:not([type=radio], [type=checkbox])");

document.addEventListener("keydown", (event) => {
  const search = document.getElementById("search") ?? document.querySelector("input[type=search]");
  if (event.key !== "/" || !search || isTyping(event)) return;
  event.preventDefault();
  search.select();
  search.focus();
});
