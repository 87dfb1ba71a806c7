// Fit what is wider than its place. A table stacks and a formula shrinks; whatever must still scroll says so.
(() => {
  const NARROW = 600; // wider than this, no table stacks
  const PHRASE = 32; // a cell with more characters holds words
  const PHRASE_WIDTH = 130; // in a narrower column, those words are hard to read
  const FEW_ROWS = 8;
  const SMALLEST_FORMULA = 0.65;
  const NUMBER = String.raw`[-−]?\d(?:[\d.,\u202f]*\d)?(?:[\u202f\u00a0]?%)?`;
  const INTERVAL = new RegExp(String.raw`\(?${NUMBER} (?:to|à) ${NUMBER}\)?`);
  const page = document.querySelector("article") ?? document.body;
  const overflows = (box) => box.scrollWidth > box.clientWidth + 1;

  const keepIntervalsWhole = (part) => {
    const texts = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      const text = texts.currentNode;
      if (text.parentElement.closest("script, style, svg, pre, .math, .kpnb-interval")) continue;
      const match = INTERVAL.exec(text.data);
      if (!match) continue;
      const interval = text.splitText(match.index);
      interval.splitText(match[0].length);
      const span = Object.assign(document.createElement("span"), { className: "kpnb-interval" });
      interval.replaceWith(span);
      span.append(interval);
    }
  };

  // A stacked table shows each row as a list, with its column's heading before each cell.
  // A long table of numbers is read down its columns, and a blank form is written in: those keep their shape.
  const fitTable = (table) => {
    const box = table.parentElement;
    const cells = [...table.querySelectorAll("td")];
    const phrases = cells.filter((cell) => cell.textContent.trim().length > PHRASE);
    const blanks = cells.filter((cell) => !cell.textContent.trim());
    table.classList.remove("kpnb-stacked");
    const cramped = overflows(box) || phrases.some((cell) => cell.offsetWidth < PHRASE_WIDTH);
    const suits = phrases.length > 0 || (table.rows.length - 1 <= FEW_ROWS && blanks.length < cells.length / 2);
    if (box.clientWidth > NARROW || !cramped || !suits) return;
    for (const cell of cells) {
      const above = table.tHead?.lastElementChild.cells[cell.cellIndex];
      const heading = above?.abbr || above?.textContent.trim();
      if (heading && cell.colSpan === 1) cell.dataset.heading = heading;
    }
    blanks.forEach((cell) => cell.classList.add("kpnb-empty"));
    table.classList.add("kpnb-stacked");
  };

  const fitFormula = (box) => {
    box.style.fontSize = "";
    const width = box.querySelector("mjx-math")?.getBoundingClientRect().width;
    if (width > box.clientWidth) box.style.fontSize = `${Math.max(SMALLEST_FORMULA, (0.98 * box.clientWidth) / width)}em`;
  };

  const markEnd = (box) => box.classList.toggle("kpnb-at-end", box.scrollLeft + box.clientWidth >= box.scrollWidth - 1);

  const fit = (box) => {
    if (!box.clientWidth) return; // it is hidden, and will be fitted when it is shown
    box.querySelectorAll(":scope > table").forEach(fitTable);
    if (box.matches(".math")) fitFormula(box);
    const scrolls = overflows(box);
    box.classList.toggle("kpnb-scrolls", scrolls);
    box.tabIndex = scrolls ? 0 : -1;
    markEnd(box);
  };

  keepIntervalsWhole(page);
  for (const sentence of page.querySelectorAll(".kpnb-sentence")) { // its slider rewrites it
    new MutationObserver(() => keepIntervalsWhole(sentence)).observe(sentence, { childList: true });
  }
  const widths = new WeakMap();
  const watcher = new ResizeObserver((changes) => {
    for (const { target: box } of changes) {
      if (widths.get(box) !== box.clientWidth) requestAnimationFrame(() => fit(box));
      widths.set(box, box.clientWidth);
    }
  });
  const boxes = page.querySelectorAll(".kpnb-table, .pst-scrollable-table-container, div.math, p:has(> img)");
  for (const box of boxes) {
    watcher.observe(box);
    box.addEventListener("scroll", () => markEnd(box));
  }
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    boxes.forEach(fit);
  });
})();
