// What the book's pages have and a report does not: the switch for code, drawers, and forms that print alone.
(() => {
  const page = document.documentElement;
  if (location.protocol === "file:") document.querySelectorAll(".online-only").forEach((part) => part.remove());

  if (document.querySelector(".cell_input")) {
    const label = document.createElement("label");
    label.className = "kpnb-switch";
    label.innerHTML = '<input type="checkbox" role="switch" autocomplete="off"> Show the code';
    const box = label.firstChild;
    try {
      box.checked = localStorage.getItem("kpnb-code") === "shown";
    } catch {} // a browser may forbid storage; the switch then works, but is not remembered
    const apply = () => page.classList.toggle("kpnb-code", box.checked);
    box.addEventListener("change", () => {
      apply();
      localStorage.setItem("kpnb-code", box.checked ? "shown" : "hidden");
    });
    apply();
    document.querySelector(".article-header-buttons").prepend(label);
  }

  // The theme leaves a drawer open over the page when its link leads to a place on the same page.
  for (const drawer of document.querySelectorAll("dialog[id$='-sidebar-modal']")) {
    drawer.addEventListener("click", ({ target }) => target.closest("a[href]") && drawer.close());
  }

  for (const form of document.querySelectorAll("#forms > section")) {
    const button = document.createElement("button");
    button.className = "kpnb-print";
    button.textContent = "Print this form";
    button.addEventListener("click", () => {
      form.classList.add("kpnb-alone");
      addEventListener("afterprint", () => form.classList.remove("kpnb-alone"), { once: true });
      print();
    });
    form.querySelector("h3").after(button);
  }
})();
