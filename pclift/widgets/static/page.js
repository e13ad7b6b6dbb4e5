// What the explorer does in the page itself. _panels/page_script.py gives the reasons.

// Milliseconds between looks for the explorer, in which this view is placed a little after it is made.
const POLL = 25;
// Milliseconds in which a tab that works has reacted to a click.
const TAB_DELAY = 80;

function fadeUntilSeen(model, root, signal) {
  let latest = "";
  function changed() {
    const change = (latest = `${Math.random()}`);
    root.classList.add("pclift-ahead");
    // The control's own message goes first.
    setTimeout(() => change === latest && model.send({ change }), 20);
  }
  const seen = ({ change }) => change === latest && root.classList.remove("pclift-ahead");
  const within = (selector) => (event) => event.target.closest(selector) && changed();
  root.addEventListener("change", within(".pclift-sliders, .pclift-scroll"), { signal });
  root.addEventListener("keydown", (event) => event.key === "Enter" && within(".pclift-scroll")(event), { capture: true, signal });
  root.addEventListener("click", within(".pclift-paste button"), { signal });
  // A slider sends no event, but it always writes its value on its handle.
  const handles = new MutationObserver((records) => {
    const moved = ({ target, oldValue }) => oldValue !== null && oldValue !== target.getAttribute("aria-valuetext");
    if (records.some((record) => record.target.closest(".pclift-sliders") && moved(record))) changed();
  });
  handles.observe(root, { subtree: true, attributeFilter: ["aria-valuetext"], attributeOldValue: true });
  model.on("msg:custom", seen);
  signal.addEventListener("abort", () => (handles.disconnect(), model.off("msg:custom", seen)));
}

function takeTypedNumbers(root, signal) {
  // The third argument of noUiSlider's `set` keeps a value that lies between two steps.
  function allowAnyValue() {
    for (const { noUiSlider: slider } of root.querySelectorAll(".pclift-sliders .noUi-target")) {
      if (!slider || slider.pcliftSet) continue;
      slider.pcliftSet = slider.set;
      slider.set = (value) => slider.pcliftSet(value, true, true);
    }
  }
  // ipywidgets puts the old value back in place of an empty text. In 1,000 the comma has two meanings.
  function tidy({ type, key, target }) {
    if (!target.matches?.(".pclift-sliders .widget-readout") || (type === "keydown" && key !== "Enter")) return;
    const typed = target.textContent.trim().replace("−", "-").replace(/^(-?\d+),(?!\d{3}$)(\d+)$/, "$1.$2");
    target.textContent = Number.isFinite(Number(typed)) ? typed : "";
  }
  const sliders = new MutationObserver(allowAnyValue);
  sliders.observe(root.querySelector(".pclift-sliders") ?? document.createElement("div"), { subtree: true, childList: true });
  allowAnyValue();
  for (const type of ["keydown", "blur"]) root.addEventListener(type, tidy, { capture: true, signal });
  signal.addEventListener("abort", () => sliders.disconnect());
}

function mendTabs(model, root, signal) {
  root.addEventListener("pointerdown", ({ target }) => {
    const tabs = () => [...root.querySelectorAll(".pclift-tabs > .lm-TabBar .lm-TabBar-tab")];
    const tab = tabs().indexOf(target.closest(".lm-TabBar-tab"));
    if (tab >= 0) setTimeout(() => tabs()[tab].matches(".lm-mod-current") || model.send({ tab }), TAB_DELAY);
  }, { capture: true, signal });
}

function render({ model, el }) {
  const life = new AbortController();
  const search = setInterval(() => {
    const root = el.closest(".pclift-explorer");
    if (!root) return;
    clearInterval(search);
    fadeUntilSeen(model, root, life.signal);
    takeTypedNumbers(root, life.signal);
    mendTabs(model, root, life.signal);
  }, POLL);
  return () => {
    clearInterval(search);
    life.abort();
  };
}

export default { render };
