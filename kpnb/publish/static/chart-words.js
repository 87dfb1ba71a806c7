// A chart's words, wrapped to the room that it has. Vega itself would shorten them, or draw them off the edge.
const chartWords = (() => {
  const LINE = 14;
  const ruler = document.createElement("canvas").getContext("2d");
  const measure = (text, size) => {
    ruler.font = `${size}px Arial, Helvetica, sans-serif`;
    return ruler.measureText(text).width;
  };

  // A number and its interval count as one word.
  const wrap = (text, room, size) => {
    const lines = [];
    for (const word of String(text ?? "").match(/(?:[^ ]*\d[^ ]* )?\([^ ]*\d[^ ]* [^ ]+ [^ ]*\d[^ ]*\)[^ ]*|[^ ]+/g) ?? [""]) {
      if (lines.length && measure(`${lines.at(-1)} ${word}`, size) <= room) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines;
  };

  // A map that is too wide shrinks to a zoom for which it has labels. Its legend and any list move below it.
  const stacked = (spec, width) => {
    const [map] = spec.datasets.layout;
    const zoom = map.zooms.find((percent) => (map.width * percent) / 100 <= width - 10) ?? map.zooms.at(-1);
    const top = Math.round((map.height * zoom) / 100) + LINE;
    spec.projection.scale *= zoom / 100;
    spec.height = top + map.panel;
    for (const { encoding, transform } of spec.layer) {
      if (transform) transform[0].filter.equal = zoom;
      if (encoding.fill) Object.assign(encoding.fill.legend, { legendX: 0, legendY: top });
      if (encoding.x) Object.assign(encoding, { x: { value: 0 }, y: { value: top + encoding.y.value } });
    }
    return spec;
  };

  // A copy of a spec for a drawing that is `width` wide. Its rows grow taller where their words take more lines.
  const fitted = (original, width) => {
    const spec = structuredClone(original);
    const { axis, legend, text } = spec.config ?? {};
    if (!spec.layer || !axis || !legend || !text) return spec; // not in the book's theme
    if (spec.datasets.layout) return width < spec.width ? stacked(spec, width) : spec;
    const column = (field) => [...new Set(spec.datasets.rows.map((row) => row[field]))];
    const mostLines = (field, room, size) => Math.max(...column(field).map((words) => wrap(words, room, size).length));
    const encodings = spec.layer.map((layer) => layer.encoding ?? {});
    const rowNames = encodings.map(({ y }) => y).filter((y) => y?.type === "nominal" && y.axis !== null);

    let margin = encodings.some(({ y }) => y?.title) ? 60 : 10; // what lies to the left of the plot
    for (const y of rowNames) {
      const room = Math.round(0.42 * width);
      const lines = `wrap(datum.label, ${room}, ${axis.labelFontSize})`;
      const labelOffset = { expr: `(1 - length(${lines})) * ${LINE - 2} / 2` };
      y.axis = { ...y.axis, labelExpr: lines, labelLimit: width / 2, labelLineHeight: LINE - 2, labelOffset };
      const most = mostLines(y.field, room, axis.labelFontSize);
      if (most > 1) spec.height = Math.max(spec.height, column(y.field).length * most * LINE);
      margin = 20 + Math.min(room, Math.max(...column(y.field).map((name) => measure(name, axis.labelFontSize))));
    }
    const plot = Math.round(width - margin - 10);

    for (const { x, color, shape } of encodings) {
      if (x?.title) x.title = wrap(x.title, plot, axis.titleFontSize);
      for (const series of [color, shape].filter((channel) => channel?.legend)) {
        const columns = width < 500 ? 1 : legend.columns;
        const labelExpr = `wrap(datum.label, ${plot / columns - 25}, ${legend.labelFontSize})`;
        Object.assign(series.legend, { columns, labelExpr, labelLimit: plot / columns });
      }
    }

    // Words that run across the plot, from its left or right edge.
    for (const { mark, encoding } of spec.layer) {
      const across = mark.type === "text" && encoding.x?.value === (mark.align === "right" ? "width" : 0);
      if (!across) continue;
      const size = text.fontSize * (mark.fontWeight === "bold" ? 1.1 : 1);
      const most = mostLines(encoding.text.field, plot, size);
      if (most === 1) continue;
      const lines = `wrap(datum.${encoding.text.field}, ${plot}, ${size})`;
      encoding.text = { value: { expr: lines } };
      mark.lineHeight = LINE;
      if (encoding.y.type === "nominal") {
        mark.dy = { expr: `${mark.dy ?? 0} + (1 - length(${lines})) * ${LINE}` };
        spec.height = original.height + column(encoding.y.field).length * (most - 1) * LINE;
      } else if ("value" in encoding.y) encoding.y.value *= most;
    }
    return spec;
  };

  return { wrap, fitted };
})();
