const table = document.getElementById("ranking");
const body = table.tBodies[0];
const headings = [...table.tHead.rows[0].cells];

// Numbers by size, and other text with its numbers in order. Blanks go last either way.
function compare(a, b, sign) {
  const blank = (text) => text === "" || text === "–";
  if (blank(a) || blank(b)) return blank(a) - blank(b);
  const difference = Number(a) - Number(b);
  return sign * (Number.isNaN(difference) ? a.localeCompare(b, "en", { numeric: true }) : difference);
}

headings.forEach((heading, column) => {
  heading.addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const text = (row) => row.cells[column].textContent;
    body.append(...[...body.rows].sort((a, b) => compare(text(a), text(b), sign)));
  });
});

document.getElementById("find").addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  for (const row of body.rows) row.hidden = !row.cells[1].textContent.toLowerCase().includes(wanted);
});
