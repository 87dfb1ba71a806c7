// Replace each chart's picture with a live chart. If that fails, the picture stays.
(() => {
  const WIDE = 600;

  // A slider only picks one of the results and sentences that came with the page.
  const follow = (form, view, sentences, point = ".") => {
    const place = (slider, value) => Math.round((value - slider.min) / slider.step);
    let at = 0;
    for (const slider of form.querySelectorAll("input")) {
      at = at * (place(slider, slider.max) + 1) + place(slider, slider.value);
      slider.closest("label").querySelector(".kpnb-value").textContent = slider.value.replace(".", point);
      view.signal(slider.name, slider.valueAsNumber);
    }
    const sentence = form.parentNode.querySelector(".kpnb-sentence");
    if (sentence.textContent !== sentences[at]) sentence.textContent = sentences[at]; // a screen reader speaks each change
  };

  const enliven = (figure) => {
    const { spec, sentences } = JSON.parse(figure.querySelector("script").textContent);
    const live = figure.querySelector(".kpnb-live");
    const form = figure.querySelector("form");
    if (sentences) spec.params = spec.params.map(({ name, value }) => ({ name, value }));
    spec.autosize = { type: "fit-x", contains: "padding" };
    const options = { mode: "vega-lite", renderer: "svg", actions: false, expressionFunctions: { wrap: chartWords.wrap } };

    let view, wrappedFor;
    const draw = async () => {
      const width = live.clientWidth || view?.width() || WIDE; // a chart in a closed fold may have no width
      const room = Math.min(WIDE, width - (width % 20)); // in steps, since wrapping means drawing anew
      if (room !== wrappedFor) {
        view?.finalize();
        ({ view } = await vegaEmbed(live, { ...chartWords.fitted(spec, room), width }, options));
        wrappedFor = room;
      }
      if (sentences) follow(form, view, sentences, spec.config?.locale?.number.decimal);
      await view.width(width).runAsync();
      figure.classList.add("drawn");
    };
    let drawing = draw();
    const redraw = () => (drawing = drawing.then(draw));
    new ResizeObserver(redraw).observe(live);
    form?.addEventListener("input", redraw);
    form?.addEventListener("reset", () => setTimeout(redraw));
  };

  const start = () => document.querySelectorAll(".kpnb-figure").forEach(enliven);
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", start);
  else start();

  // Folded tables and sections are printed open. Solutions stay as the reader left them.
  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...document.querySelectorAll(":is(.kpnb-fold, .kpnb-optional):not([open])")];
    opened.forEach((part) => (part.open = true));
  });
  addEventListener("afterprint", () => opened.forEach((part) => (part.open = false)));
})();
