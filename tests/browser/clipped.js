// Every piece of text that a reader cannot read whole, as "fault: its words". It judges by geometry, not by the page's classes.
// `pictures` gives the smallest type in each SVG file, as a share of its width: a page cannot look inside an image.
(pictures) => {
  const SLACK = 1.5;
  const SMALLEST = 9; // pixels, as drawn
  const faults = new Set();
  const note = (fault, words) => faults.add(`${fault}: ${words.trim().replace(/\s+/g, " ").slice(0, 70)}`);
  const root = document.querySelector("article") ?? document.body;
  const beside = (inner, outer) => inner.left < outer.left - SLACK || inner.right > outer.right + SLACK;
  const outside = (inner, outer) => beside(inner, outer) || inner.top < outer.top - 2 * SLACK || inner.bottom > outer.bottom + 2 * SLACK;
  const shown = (element) => element.checkVisibility({ visibilityProperty: true, opacityProperty: true });

  const saysItScrolls = (box) => {
    const sign = getComputedStyle(box, "::before");
    return /auto|scroll/.test(getComputedStyle(box).overflowX) && /\p{L}/u.test(sign.content.replace("none", "")) && box.getAttribute("tabindex") === "0";
  };
  const isCut = (element, rect) => {
    for (let box = element; box !== document.body; box = box.parentElement) {
      if (getComputedStyle(box).overflowX !== "visible" && beside(rect, box.getBoundingClientRect())) return !saysItScrolls(box);
    }
    return beside(rect, { left: 0, right: document.documentElement.clientWidth });
  };

  const range = document.createRange();
  const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const node = texts.currentNode;
    if (!node.data.trim() || node.parentElement.closest("svg, mjx-container") || !shown(node.parentElement)) continue;
    range.selectNodeContents(node);
    if (isCut(node.parentElement, range.getBoundingClientRect())) note("cut text", node.data);
    for (const interval of node.data.matchAll(/\(-?\d[\d.,]*%? to -?\d[\d.,]*%?\)/g)) {
      range.setStart(node, interval.index);
      range.setEnd(node, interval.index + interval[0].length);
      if (new Set([...range.getClientRects()].map((line) => line.top)).size > 1) note("broken interval", interval[0]);
    }
  }

  for (const formula of [...root.querySelectorAll("mjx-math")].filter(shown)) {
    const rect = formula.getBoundingClientRect();
    const words = formula.parentElement.textContent;
    if (beside(rect, formula.closest("div, p, td").getBoundingClientRect())) note("cut formula", words);
    if (parseFloat(getComputedStyle(formula).fontSize) < SMALLEST + 2) note("tiny formula", words);
  }

  for (const drawing of [...root.querySelectorAll("figure svg")].filter(shown)) {
    const labels = [...drawing.querySelectorAll("text")].filter((label) => label.textContent.trim() && shown(label));
    const caption = drawing.closest("figure").querySelector("figcaption").textContent.split(". ")[0];
    const placed = [];
    for (const label of labels) {
      const rect = label.getBoundingClientRect();
      const words = `${caption}, ${label.textContent}`;
      const { a, b } = label.getScreenCTM();
      if (outside(rect, drawing.getBoundingClientRect()) || isCut(drawing.parentElement, rect)) note("cut chart text", words);
      if (label.textContent.includes("…")) note("shortened chart text", words);
      if (parseFloat(getComputedStyle(label).fontSize) * Math.hypot(a, b) < SMALLEST) note("tiny chart text", words);
      const overlaps = (other) =>
        Math.min(rect.right, other.right) - Math.max(rect.left, other.left) > 3 && Math.min(rect.bottom, other.bottom) - Math.max(rect.top, other.top) > 4;
      // The same words twice in one place are a label and its halo.
      if (placed.some((other) => other.words !== words && overlaps(other.rect))) note("overlapping chart text", words);
      placed.push({ rect, words });
    }
  }

  for (const image of [...root.querySelectorAll("img")].filter(shown)) {
    const name = image.src.split("/").at(-1);
    if (pictures[name] * image.width < SMALLEST) note("tiny picture text", name);
    if (isCut(image.parentElement, image.getBoundingClientRect())) note("cut picture", image.alt);
  }
  return [...faults];
}
