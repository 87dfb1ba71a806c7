// What ipywidgets cannot do for someone at the keyboard: go to the answer, name a slider's handle,
// and tell a screen reader the page's language.
function label(panel) {
  const title = panel.querySelector(".kpnb-head h1");
  if (title) panel.lang = title.lang;
  for (const handle of panel.querySelectorAll(".noUi-handle:not([aria-label])")) {
    const name = handle.closest(".widget-slider").previousElementSibling?.textContent.trim();
    if (name) handle.ariaLabel = name;
  }
  for (const fold of panel.querySelectorAll(".kpnb-fold")) fold.ariaExpanded = fold.textContent.includes("\u25be");
}

function render({ model, el }) {
  const jump = () => {
    const answer = el.closest(".kpnb-answer");
    if (!answer) return;
    answer.tabIndex = -1;
    answer.focus({ preventScroll: true });
    answer.scrollIntoView({ block: "start" });
  };
  model.on("msg:custom", () => setTimeout(jump, 50));

  const watcher = new MutationObserver(() => el.closest(".kpnb-panel") && label(el.closest(".kpnb-panel")));
  const placed = setInterval(() => {
    const panel = el.closest(".kpnb-panel");
    if (!panel) return;
    clearInterval(placed);
    label(panel);
    watcher.observe(panel, { childList: true, subtree: true });
  }, 200);
  return () => (clearInterval(placed), watcher.disconnect());
}

export default { render };
