"use strict";
// Searches, filters, sorts and pages each listing. Rows off the page stay hidden, so that a
// browser lays out a few dozen however many there are.

const collator = new Intl.Collator(undefined, { numeric: true });

class Listing {
  constructor(root) {
    this.size = Number(root.dataset.rows);
    this.body = root.querySelector("tbody");
    this.rows = this.matches = [...this.body.rows];
    this.shown = this.rows.slice(0, this.size);
    this.search = root.querySelector("input");
    this.menus = [...root.querySelectorAll("select")];
    this.pager = root.querySelector(".pager");
    this.texts = new Map();
    this.menus.forEach((menu) => this.fill(menu));
    root.querySelector(".controls")?.addEventListener("input", () => this.filter());
    root.querySelectorAll(".sortable thead th").forEach((heading) => this.makeSortable(heading));
    this.show(0);
  }

  fill(menu) {
    const texts = new Set(this.rows.map((row) => row.cells[menu.dataset.column].textContent));
    for (const text of [...texts].filter(Boolean).sort(collator.compare)) {
      menu.add(new Option(text, text));
    }
  }

  text(row) {
    if (!this.texts.has(row)) {
      this.texts.set(row, [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase());
    }
    return this.texts.get(row);
  }

  filter() {
    const words = (this.search?.value ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    const chosen = this.menus.filter((menu) => menu.value);
    this.matches = this.rows.filter(
      (row) =>
        chosen.every((menu) => row.cells[menu.dataset.column].textContent === menu.value) &&
        words.every((word) => this.text(row).includes(word)),
    );
    this.show(0);
  }

  makeSortable(heading) {
    const sorter = button(heading.textContent, () => this.sort(heading));
    heading.replaceChildren(sorter);
  }

  sort(heading) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const column = heading.cellIndex;
    const numeric = "numeric" in heading.dataset;
    const key = (cell) => (numeric ? Number(cell.dataset.value) : cell.textContent);
    const compare = numeric
      ? (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0 // rows with no number go last
      : (a, b) => sign * collator.compare(a, b);
    const keyed = this.rows.map((row) => [key(row.cells[column]), row]);
    this.rows = keyed.sort((a, b) => compare(a[0], b[0])).map((pair) => pair[1]);
    this.filter();
  }

  show(first, size = this.size) {
    for (const row of this.shown) row.hidden = true;
    this.shown = this.matches.slice(first, first + size);
    const page = document.createDocumentFragment();
    for (const row of this.shown) {
      row.hidden = false;
      page.append(row);
    }
    this.body.prepend(page);
    this.showPager(first, first + this.shown.length, this.matches.length);
  }

  showPager(first, last, total) {
    const status = document.createElement("span");
    status.setAttribute("role", "status");
    const [from, to, of] = [first + 1, last, total].map((n) => n.toLocaleString("en"));
    status.textContent = total ? `${from} to ${to} of ${of}` : "Nothing matches";
    this.pager.replaceChildren();
    if (last - first < this.rows.length) this.pager.append(status);
    if (last - first < total) {
      this.pager.append(
        button("Previous", () => this.show(first - this.size), first === 0),
        button("Next", () => this.show(last), last === total),
        button("Show all", () => this.show(0, total)),
      );
    }
  }
}

function button(label, action, disabled = false) {
  const element = document.createElement("button");
  Object.assign(element, { type: "button", textContent: label, onclick: action, disabled });
  return element;
}

const listings = [...document.querySelectorAll(".listing")].map((root) => new Listing(root));

// Paper has no Next button. A longer listing prints the page in view, and says which it is.
addEventListener("beforeprint", () => {
  for (const listing of listings) {
    if (listing.matches.length <= 1000) listing.show(0, listing.matches.length);
  }
});
