// Tables, and the way in which parts of the page are redrawn.
"use strict";

const MAX_ROWS = 200;
const byName = new Intl.Collator("en", { numeric: true }).compare;

function table(headings, rows) {
  const head = element("tr", {}, headings.map((text) => element("th", {}, text)));
  const body = rows.map((cells) => element("tr", {}, cells.map((c) => element("td", {}, c))));
  return element("table", {}, headings.length ? [head] : [], body);
}

// Each column is [heading, cell of an item, key to sort by]. `sort` is a heading, reversed by a minus.
// The first column's key tells the items apart.
function sortedTable(columns, items, sort, onSort, isChosen = () => false) {
  const sign = sort.startsWith("-") ? -1 : 1;
  const at = columns.findIndex(([heading, , key]) => key && heading === sort.replace(/^-/, ""));
  const compare = (a, b) => sign * (typeof a.key === "string" ? byName(a.key, b.key) : a.key - b.key);
  const keyed = items.map((item) => ({ item, key: at < 0 ? 0 : columns[at][2](item) }));
  const listed = keyed.sort(compare).slice(0, MAX_ROWS).map(({ item }) => item);
  const headings = columns.map(([heading, , key]) => {
    const onclick = () => onSort(sort === heading ? `-${heading}` : heading);
    return key ? element("button", { onclick, ariaLabel: `Sort by ${heading}` }, heading) : heading;
  });
  const list = table(headings, listed.map((item) => columns.map(([, cell]) => cell(item))));
  if (at >= 0) list.rows[0].cells[at].ariaSort = sign > 0 ? "ascending" : "descending";
  listed.forEach((item, index) => {
    const row = list.rows[index + 1];
    row.dataset.key = columns[0][2](item);
    if (isChosen(item)) row.className = "chosen";
  });
  const rest = `The first ${MAX_ROWS} of ${count(items.length)}. Filter or sort them to see others.`;
  return items.length > MAX_ROWS ? [list, hint(rest)] : [list];
}

// Only what has changed is replaced, so that no button loses its focus, or a click.
function show(id, ...nodes) {
  const focused = document.activeElement;
  mergeChildren(byId(id), element("div", {}, ...nodes));
  if (focused.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function mergeChildren(old, next) {
  const wanted = [...next.childNodes];
  const keyed = new Map([...old.children].map((child) => [child.dataset.key, child]));
  wanted.forEach((node, index) => {
    let present = old.childNodes[index];
    const key = node.dataset?.key;
    if (key !== present?.dataset?.key) {
      // A row or a link keeps its meaning, or a click could hit another than was meant.
      const known = key === undefined ? undefined : keyed.get(key);
      present = old.insertBefore(known ?? node.cloneNode(), present ?? null);
    }
    keyed.delete(key);
    if (!present) return old.append(node);
    if (present.nodeName !== node.nodeName) return present.replaceWith(node);
    if (!node.attributes) return present.data === node.data || (present.data = node.data);
    for (const name of present.getAttributeNames()) if (!node.hasAttribute(name)) present.removeAttribute(name);
    for (const { name, value } of node.attributes) {
      if (present.getAttribute(name) !== value) present.setAttribute(name, value);
    }
    present.onclick = node.onclick;
    mergeChildren(present, node);
  });
  while (old.childNodes.length > wanted.length) old.lastChild.remove();
}
