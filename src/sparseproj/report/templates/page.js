// A button under a figure shows the picture, the CSV and the numbers of its reading.
function choose(button) {
  const figure = button.closest("figure");
  const isOpen = figure.querySelector("[data-view]:not([hidden]) details").open;
  for (const other of figure.querySelectorAll("button")) other.setAttribute("aria-pressed", other === button);
  for (const view of figure.querySelectorAll("[data-view]")) {
    view.hidden = view.dataset.view !== button.value;
    view.querySelector("details").open = isOpen;
  }
}

// The address names what was opened last, so that a copied link leads there.
function name(element) {
  history.replaceState(null, "", element ? "#" + element.id : location.href.split("#")[0]);
}

// A link to a claim opens it, and a link to a reading's button presses it.
// After Back, the link that was followed gets its place and the focus again.
function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (target?.tagName == "BUTTON") choose(target);
  const link = document.links[history.state?.link];
  for (let box = link ?? target; box; box = box.parentElement) if (box.tagName == "DETAILS") box.open = true;
  if (!link) return (target?.closest("section") ?? target)?.scrollIntoView();
  link.focus({ preventScroll: true });
  // What was opened above it may have moved it. The navigation alone never moves.
  if (link.closest("nav")) scrollTo(0, history.state.scrollY);
  else scrollBy(0, link.getBoundingClientRect().top - history.state.top);
}

addEventListener("click", ({ target }) => {
  const link = target.closest("a[href^='#']");
  const button = target.closest("figure button");
  const claim = target.closest("summary")?.parentElement;
  if (link) history.replaceState({ link: [...document.links].indexOf(link), scrollY, top: link.getBoundingClientRect().top }, "");
  else if (button) choose(button), name(button);
  else if (claim?.id) name(claim.open ? null : claim);
  else target.closest(".picture")?.classList.toggle("enlarged");
});
addEventListener("keydown", ({ key, target }) => key == "Enter" && target.matches(".picture") && target.click());
addEventListener("hashchange", reveal);
history.scrollRestoration = "manual";
history.replaceState(null, "");
reveal();
