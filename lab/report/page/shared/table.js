// A table that sorts by the column whose heading is clicked.

/**
 * @typedef {{text: string, order?: number}} Cell one with no `order` sorts as text, after the numbers
 * @typedef {{cells: Cell[], pick?: () => void}} TableRow
 */

/**
 * @param {string} text
 * @returns {Cell} that sorts as a number, if it is a number or a fraction
 */
function textCell(text) {
  const [top, bottom = '1', more] = text.split('/');
  const order = text === '' || more !== undefined ? NaN : Number(top) / Number(bottom);
  return Number.isFinite(order) ? {text, order} : {text};
}

/**
 * @param {Cell} a
 * @param {Cell} b
 * @param {number} direction 1 or -1
 * @returns {number}
 */
function compareCells(a, b, direction) {
  if (a.order !== undefined && b.order !== undefined) return direction * (a.order - b.order);
  if (a.order === b.order) return direction * a.text.localeCompare(b.text, 'en', {numeric: true});
  return a.order === undefined ? 1 : -1;
}

/**
 * @param {Element} parent
 * @param {string[]} headings
 * @param {TableRow[]} rows
 * @returns {Element[]} the element of each row
 */
function drawTable(parent, headings, rows) {
  const table = add(add(parent, 'div', {class: 'scrolls'}), 'table', {class: 'sortable'});
  const head = add(add(table, 'thead'), 'tr');
  const body = add(table, 'tbody');
  const kinds = headings.map((_, column) =>
    rows.some(({cells}) => cells[column].text && cells[column].order === undefined) ? 'text' : 'number');
  const elements = rows.map(({cells, pick}) => {
    const row = add(body, 'tr', pick ? {class: 'picks', tabindex: 0} : {});
    cells.forEach((cell, column) => add(row, 'td', {class: kinds[column]}, cell.text));
    if (!pick) return row;
    row.addEventListener('click', pick);
    row.addEventListener('keydown', (event) => /** @type {KeyboardEvent} */ (event).key === 'Enter' && pick());
    return row;
  });

  headings.forEach((text, column) => {
    const heading = add(head, 'th', {scope: 'col', class: kinds[column]});
    add(heading, 'button', {type: 'button'}, text).addEventListener('click', () => {
      const direction = heading.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
      for (const other of Array.from(head.children)) other.removeAttribute('aria-sort');
      heading.setAttribute('aria-sort', direction > 0 ? 'ascending' : 'descending');
      const order = [...rows.keys()].sort((a, b) => compareCells(rows[a].cells[column], rows[b].cells[column], direction));
      for (const index of order) body.append(elements[index]);
    });
  });
  return elements;
}
