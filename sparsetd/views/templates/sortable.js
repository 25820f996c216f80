const table = document.querySelector("#overview table"), body = table.tBodies[0];
for (const [column, heading] of [...table.tHead.rows[0].cells].entries()) {
  heading.querySelector("button").addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const rows = [...body.rows].map(row => [row.cells[column], row]);
    rows.sort(([a], [b]) => sign * (a.dataset.number
      ? (+a.dataset.number || 0) - (+b.dataset.number || 0)
      : a.textContent.localeCompare(b.textContent)));
    body.append(...rows.map(([, row]) => row));
  });
}
document.querySelector("#overview input").addEventListener("input", ({target}) => {
  const wanted = target.value.toLowerCase();
  for (const row of body.rows) row.hidden = !row.textContent.toLowerCase().includes(wanted);
});
