// Bring a reader to the place that a link or a search names, and open the folds that hide it.
(() => {
  const article = document.querySelector("article");
  if (!article) return; // the search's own page

  // Charts and formulas change the page's length as they are drawn. Hold the place until the reader acts.
  let place = null;
  const hold = () => place?.scrollIntoView({ behavior: "instant", block: place.matches(".kpnb-match") ? "center" : "start" });
  new ResizeObserver(hold).observe(article);
  for (const action of ["wheel", "pointerdown", "keydown"]) addEventListener(action, () => (place = null), { capture: true, passive: true });

  const unfold = (target) => {
    const folds = [...article.querySelectorAll("details")];
    for (const fold of folds.filter((fold) => fold.contains(target) || fold === target.firstElementChild)) fold.open = true;
  };
  const goTo = (target) => {
    if (!article.contains(target)) return;
    unfold(target);
    place = target;
    hold();
  };
  const named = (hash) => document.getElementById(hash.slice(1));

  addEventListener("hashchange", () => goTo(named(location.hash)));
  // A link to the address that the page already has changes no hash.
  addEventListener("click", ({ target }) => target.closest("a[href]")?.href === location.href && goTo(named(location.hash)));

  const query = new URLSearchParams(location.search).get("find");
  const match = query && !location.hash ? bookSearch.bestPassage(article, query) : null;
  match?.classList.add("kpnb-match");
  const target = match ?? named(location.hash);
  // After Back or a reload, the browser returns to where the reader was.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") goTo(target);
  else if (target) unfold(target);
})();
