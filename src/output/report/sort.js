"use strict";
const headings = [...document.querySelectorAll("#samples th")];
const { compare } = new Intl.Collator("en", { numeric: true });
headings.forEach((heading, column) => {
  const button = document.createElement("button");
  button.append(...heading.childNodes);
  heading.append(button);
  button.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of headings) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const rows = [...document.querySelectorAll("tr.sample")];
    rows.sort((one, other) => {
      const [a, b] = [one.cells[column], other.cells[column]];
      const areNumbers = a.dataset.value && b.dataset.value;
      return sign * (areNumbers ? a.dataset.value - b.dataset.value : compare(a.textContent, b.textContent));
    });
    rows[0].parentNode.append(...rows);
  });
});
