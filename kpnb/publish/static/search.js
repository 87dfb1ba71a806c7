// Sphinx's search, with lessons first, and each result quoting and leading to its page's best passage.
const bookSearch = (() => {
  const PASSAGES = "h1, h2, h3, h4, p, li, dt, th, td, figcaption, summary, pre";
  const EXCERPT = 240;
  const stemmer = new Stemmer();
  const wordsOf = (text) => splitQuery(text.toLowerCase());
  const stem = (word) => stemmer.stemWord(word);
  const termsOf = (query) => wordsOf(query).filter((word) => !stopwords.includes(word)).map(stem);

  // How many of the terms a text holds. Part of a word counts for half.
  const held = (text, terms) => {
    const stems = new Set(wordsOf(text).map(stem));
    const share = (term) => (stems.has(term) ? 1 : term.length > 2 && text.toLowerCase().includes(term) ? 0.5 : 0);
    return terms.reduce((sum, term) => sum + share(term), 0);
  };

  const textOf = (passage) => {
    const copy = passage.cloneNode(true);
    copy.querySelectorAll(".headerlink").forEach((link) => link.remove());
    return copy.textContent.replace(/\\[()]/g, "").replace(/\s+/g, " ").trim();
  };

  // Of passages with the same terms, a heading wins, then one that defines them in bold, then the first. An answer comes last.
  const bestPassage = (root, query) => {
    const terms = termsOf(query);
    let best, highest = 0;
    for (const passage of root.querySelectorAll(PASSAGES)) {
      if (passage.closest(".cell_input, .onlyprint") || passage.querySelector(PASSAGES)) continue;
      const text = textOf(passage);
      let score = 10 * held(text, terms);
      if (!score) continue;
      if (passage.matches("h1, h2, h3, h4")) score += 3;
      if (held([...passage.querySelectorAll("strong")].map(textOf).join(" "), terms)) score += 1;
      if (text.toLowerCase().includes(query.trim().toLowerCase())) score += 1.5;
      if (passage.closest(".kpnb-solution")) score /= 2;
      if (score > highest) [best, highest] = [passage, score];
    }
    return best;
  };

  const results = document.getElementById("search-results");
  const query = new URLSearchParams(location.search).get("q");
  if (results && query) {
    Scorer.score = ([page, , , , score]) => score + (page === "docs/api" ? -1000 : page.startsWith("chapters/") ? 1 : 0);

    Search.makeSearchSummary = (html, _, anchor) => {
      const page = new DOMParser().parseFromString(html, "text/html");
      const section = page.getElementById(anchor.slice(1)) ?? page.querySelector("article");
      let passage = bestPassage(section, query);
      // A result's link already gives its heading.
      if (passage?.matches("h1") || (anchor && passage?.matches("h2, h3, h4"))) passage = section.querySelector("p");
      const text = passage ? textOf(passage) : "";
      const places = termsOf(query).map((term) => text.toLowerCase().indexOf(term)).filter((place) => place >= 0);
      const start = text.length > EXCERPT && places.length ? text.lastIndexOf(" ", Math.min(...places) - EXCERPT / 2) + 1 : 0;
      const excerpt = (start ? "…" : "") + text.slice(start, start + EXCERPT) + (start + EXCERPT < text.length ? "…" : "");
      return Object.assign(document.createElement("p"), { className: "context", textContent: excerpt });
    };

    // The query travels in the link, which works from a memory stick and in a new tab too.
    new MutationObserver(() => {
      for (const link of results.querySelectorAll("li > a")) {
        if (!link.hash) link.search = new URLSearchParams({ find: query });
      }
    }).observe(results, { childList: true, subtree: true });
  }
  return { bestPassage };
})();
