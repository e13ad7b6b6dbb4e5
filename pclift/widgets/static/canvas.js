// Keeps ipycytoscape's Cytoscape instance in line with `scene`. _canvas/cytoscape.py gives the reasons.

// Milliseconds on one element before its card is asked for: a passing pointer asks for nothing.
const DWELL = 180;
// Milliseconds between looks for the instance, which ipycytoscape makes a little after this view.
const POLL = 25;
// Pixels round the picture, and round the card.
const MARGIN = 5;
const CARD_GAP = 6;
// Milliseconds that nodes take to move to a new layout, and that one frame of the screen lasts.
const GLIDE = 350;
const FRAME = 16;
const REDUCED_MOTION = matchMedia("(prefers-reduced-motion: reduce)");
// Milliseconds without a new scene after which the saved picture is renewed.
const REST = 1000;
// Up to this many elements, drawing them is quicker than building Cytoscape's caches.
const FEW_ELEMENTS = 400;
// The view does not move to make the picture larger by less than this factor.
const SMALL_GAIN = 1.12;
const ZOOM_STEP = 1.3;
const MAX_FIT_ZOOM = 1.6;

const OVERLAY = `
  <div class="pclift-tools">
    <div class="pclift-note"></div>
    <button data-do="toggle" title="Draw only the edges that hold the bound up">Tight only</button>
    <button data-do="tidy" title="Lay the graph out again, dragged nodes too">Tidy</button>
    <button data-do="fit" title="Bring every node into view">Fit</button>
    <button data-do="out" title="Zoom out (or Ctrl and the wheel)" aria-label="Zoom out">−</button>
    <button data-do="in" title="Zoom in (or Ctrl and the wheel)" aria-label="Zoom in">+</button>
  </div>
  <div class="pclift-keys">Arrow keys choose a node, Enter lifts it</div>
  <div class="pclift-card" role="status" popover="manual"></div>`;

// Whether the page has light text, and so a dark ground.
function isDark(el) {
  const [red, green, blue] = getComputedStyle(el).color.match(/[\d.]+/g) ?? [];
  return +red + +green + +blue > 384;
}

// Brings the elements into line with the scene. The nodes that must move are returned, and not yet moved.
function paint(cy, { nodes = [], edges = [], texts = {}, parents = {} }, dark) {
  const [wanted, moves, births] = [new Map(), [], []];
  for (const [id, label, width, x, y, classes] of nodes) {
    wanted.set(id, { group: "nodes", data: { id, label, text: texts[id] ?? label, width }, position: { x, y }, classes });
    const parent = parents[id] && cy.$id(parents[id]);
    if (parent?.length && cy.$id(id).empty()) births.push([id, { ...parent.position() }, { x, y }]);
  }
  for (const [source, target, mode, colour, width, bend, dx, dy, text, classes] of edges) {
    const id = `${source}-${target}-${mode}`;
    const data = { id, source, target, colour, width, bend, turn: `${bend}deg`, dx, dy, text };
    wanted.set(id, { group: "edges", data, classes: dark ? classes.replace(/slack|labelled/g, "$& $&-dark") : classes });
  }
  cy.batch(() => {
    cy.elements().filter((element) => !wanted.has(element.id())).remove();
    cy.elements().forEach((element) => {
      const { data, position, classes } = wanted.get(element.id());
      wanted.delete(element.id());
      if (element.classes().join(" ") !== classes) element.classes(classes);
      const changed = Object.entries(data).filter(([key, value]) => element.data(key) !== value);
      if (changed.length) element.data(Object.fromEntries(changed));
      const now = element.position();
      if (position && (now.x !== position.x || now.y !== position.y)) moves.push([element, { ...now }, position]);
    });
    cy.add([...wanted.values()]);
  });
  // When the others move, a copy sets out from where its parent was.
  return moves.length ? [...moves, ...births.map(([id, ...way]) => [cy.$id(id), ...way])] : moves;
}

// The zoom and pan that bring `box` into view.
function viewOf(cy, [left, top, right, bottom] = [-1, -1, 1, 1]) {
  const sizes = [(cy.width() - 2 * MARGIN) / (right - left), (cy.height() - 2 * MARGIN) / (bottom - top)];
  const zoom = Math.max(cy.minZoom(), Math.min(...sizes, MAX_FIT_ZOOM));
  return { zoom, x: (cy.width() - zoom * (left + right)) / 2, y: (cy.height() - zoom * (top + bottom)) / 2 };
}

function holds(cy, { zoom, x, y }, [left, top, right, bottom] = [0, 0, 0, 0]) {
  return x + zoom * left >= 0 && y + zoom * top >= 0 && x + zoom * right <= cy.width() && y + zoom * bottom <= cy.height();
}

function between(from, to, share) {
  if (share === 1) return { ...to };
  return Object.fromEntries(Object.keys(to).map((key) => [key, from[key] + share * (to[key] - from[key])]));
}

// The first place for the card that hides no node: a corner of the canvas, or else beside it.
function placeCard(card, host, cy) {
  const [box, { width, height }] = [host.getBoundingClientRect(), card.getBoundingClientRect()];
  const level = Math.max(CARD_GAP, Math.min(box.top, innerHeight - height - CARD_GAP));
  const [left, right] = [box.left + CARD_GAP, box.right - width - CARD_GAP];
  const places = [
    ...[box.top, box.bottom - height].flatMap((y) => [[right, y], [left, y]]),
    [box.left - width - CARD_GAP, level],
    [box.right + CARD_GAP, level],
    [left, box.bottom + CARD_GAP],
    [left, box.top - height - CARD_GAP],
  ];
  const nodes = cy.nodes().filter((node) => inView(cy, node)).map((node) => {
    const { x, y } = node.renderedPosition();
    return [box.left + x, box.top + y, node.renderedWidth() / 2 + CARD_GAP, node.renderedHeight() / 2 + CARD_GAP];
  });
  // In a window with no room, the place with least of the card outside it.
  const fault = ([x, y]) =>
    (nodes.some(([u, v, w, h]) => u + w > x && u - w < x + width && v + h > y && v - h < y + height) ? 1e6 : 0) +
    Math.max(0, -x, x + width - innerWidth) + Math.max(0, -y, y + height - innerHeight);
  const [x, y] = places.reduce((best, place) => (fault(place) < fault(best) ? place : best));
  Object.assign(card.style, { left: `${x}px`, top: `${y}px` });
}

// After every change Cytoscape draws each element, and then all, into bitmaps. They pay only in panning a large graph.
function skipCaches(cy) {
  const renderer = cy.renderer();
  const [cache, drawCached] = [renderer.data?.lyrTxrCache, renderer.drawCachedElements];
  if (drawCached && renderer.drawElements) {
    renderer.drawCachedElements = (context, elements, ...rest) =>
      (elements.length > FEW_ELEMENTS ? drawCached : renderer.drawElements).call(renderer, context, elements, ...rest);
  }
  const getLayers = cache?.getLayers?.bind(cache);
  if (getLayers) cache.getLayers = (elements, ...rest) => (elements.length > FEW_ELEMENTS ? getLayers(elements, ...rest) : null);
}

function inView(cy, node) {
  const { x, y } = node.renderedPosition();
  return x >= 0 && y >= 0 && x <= cy.width() && y <= cy.height();
}

function attach(model, el, host, cy, signal) {
  const [note, card] = [el.querySelector(".pclift-note"), el.querySelector(".pclift-card")];
  const button = (name) => el.querySelector(`[data-do=${name}]`);
  let [view, pointed, chosen, dwell, frame, place, steered] = [null, null, null, 0, 0, "", false];
  let [worked, rest, motion, aim, overdue] = [false, 0, 0, null, false];

  // A popover that is not on the page, as in a collapsed output, throws if it is toggled.
  const hideCard = () => card.isConnected && card.togglePopover(false);

  function point(element) {
    clearTimeout(dwell);
    hideCard();
    cy.$(".pointed").removeClass("pointed");
    pointed = element;
    host.style.cursor = element?.isNode() ? "pointer" : "";
    if (!element) return;
    element.union(element.isNode() ? element.connectedEdges() : []).addClass("pointed");
    dwell = setTimeout(() => model.send({ event: "inspect", id: element.id() }), DWELL);
  }

  function showCard({ id, html }) {
    if (pointed?.id() !== id || !card.isConnected) return;
    card.innerHTML = html;
    // A popover is not clipped by the boxes around the canvas.
    card.togglePopover(true);
    placeCard(card, host, cy);
  }

  // Moves nodes and the view. A new glide takes over from wherever the last one has got to.
  function glide(moves, smooth) {
    cancelAnimationFrame(motion);
    const [began, from] = [performance.now(), { zoom: cy.zoom(), ...cy.pan() }];
    const to = steered ? from : aim;
    const viewMoves = Object.keys(to).some((key) => Math.abs(to[key] - from[key]) > 1e-9);
    (function advance() {
      const time = smooth && (moves.length || viewMoves) ? Math.min(1, (performance.now() - began + FRAME) / GLIDE) : 1;
      const share = time * time * (3 - 2 * time);
      if (moves.length) cy.batch(() => moves.forEach(([node, a, b]) => node.grabbed() || node.position(between(a, b, share))));
      if (viewMoves && !steered) {
        const { zoom, x, y } = between(from, to, share);
        cy.viewport({ zoom, pan: { x, y } });
      }
      el.classList.toggle("pclift-moving", time < 1);
      if (time < 1) motion = requestAnimationFrame(advance);
      else button("fit").classList.toggle("pclift-urgent", cy.nodes().some((node) => !inView(cy, node)));
    })();
  }

  function refit() {
    [aim, steered] = [viewOf(cy, model.get("scene").box), false];
    glide(paint(cy, model.get("scene"), isDark(el)), false);
  }

  function draw() {
    const [scene, was, nodes] = [model.get("scene"), pointed, cy.nodes()];
    point(null);
    const moves = paint(cy, scene, isDark(el));
    const related = nodes.some((node) => node.inside()) || Object.keys(scene.parents ?? {}).length;
    const [best, newLayout] = [viewOf(cy, scene.box), view !== (view = scene.view)];
    // The user's own view is kept unless a new layout leaves it, and any other while it suits the picture.
    if (newLayout && !(related && holds(cy, { zoom: cy.zoom(), ...cy.pan() }, scene.box))) steered = false;
    if (!aim || !holds(cy, aim, scene.box) || (newLayout && best.zoom > SMALL_GAIN * aim.zoom)) aim = best;
    glide(moves, related && cy.elements().length <= FEW_ELEMENTS && !REDUCED_MOTION.matches);
    if (was?.inside() && !moves.length) point(was);
    note.textContent = note.title = scene.note ?? "";
    button("toggle").setAttribute("aria-pressed", Boolean(scene.tight_only));
  }

  // A scene is drawn at once, so as to be in the next frame. Of any more before that frame, only the last is.
  function schedule() {
    if (frame) {
      overdue = true;
    } else {
      draw();
      frame = requestAnimationFrame(() => {
        frame = 0;
        if (overdue) schedule();
      });
      overdue = false;
    }
    awaitRest();
  }

  function awaitRest() {
    clearTimeout(rest);
    if (worked) rest = setTimeout(() => ((rest = 0), model.send({ event: "idle" })), REST);
  }

  function zoomBy(factor) {
    cy.zoom({ level: cy.zoom() * factor, renderedPosition: { x: cy.width() / 2, y: cy.height() / 2 } });
    steered = true;
  }

  // Cytoscape remembers where its container was, so clicks miss after anything above changes height.
  function locate() {
    const { x, y, width, height } = host.getBoundingClientRect();
    if (place !== (place = `${x} ${y} ${width} ${height}`)) cy.resize();
  }

  function press(event) {
    const stride = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    const nodes = cy.nodes(".next").union(cy.nodes(".candidate")).union(cy.nodes());
    if (stride && nodes.length) {
      const index = chosen?.inside() ? nodes.toArray().indexOf(chosen) + stride : 0;
      chosen = nodes[(index + nodes.length) % nodes.length];
      if (!inView(cy, chosen)) steered = Boolean(cy.center(chosen));
      point(chosen);
    } else if (event.key === "Enter" && !event.shiftKey && chosen?.inside()) {
      model.send({ event: "pick", id: chosen.id() });
      point((chosen = null));
    } else if (event.key === "Escape") {
      HTMLElement.prototype.blur.call(host);
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }

  const actions = {
    toggle: () => model.send({ event: "toggle" }),
    tidy: () => ((steered = false), model.send({ event: "tidy" })),
    fit: refit,
    in: () => zoomBy(ZOOM_STEP),
    out: () => zoomBy(1 / ZOOM_STEP),
  };
  for (const [name, action] of Object.entries(actions)) button(name).onclick = action;

  host.tabIndex = 0;
  host.setAttribute("role", "application");
  host.setAttribute("aria-label", "Graph. Arrow keys choose a node, and Enter lifts it.");
  // Cytoscape drops the focus at every press. The notebook would lose its keys, and restyle itself to get them back.
  host.blur = () => {};
  host.addEventListener("pointerdown", () => host.focus({ preventScroll: true, focusVisible: false }), { signal });
  host.addEventListener("keydown", press, { signal });
  host.addEventListener("blur", () => chosen && point((chosen = null)), { signal });
  host.addEventListener("mouseleave", () => point(null), { signal });
  const early = { capture: true, signal };
  for (const type of ["pointermove", "pointerdown"]) host.parentNode.addEventListener(type, locate, early);
  // A notebook that is only run keeps its first picture, and so saves the same outputs every time.
  for (const type of ["pointerdown", "keydown"]) {
    el.closest(".pclift-explorer")?.addEventListener(type, () => ((worked = true), rest && awaitRest()), early);
  }
  // The second press of a double click would lift the copy that the first has just put under the pointer.
  host.parentNode.addEventListener("mousedown", (event) => event.detail > 1 && event.stopPropagation(), early);
  host.parentNode.addEventListener("wheel", (e) => e.ctrlKey || e.metaKey || e.stopPropagation(), early);

  // Not "mouseover", which does not fire when the pointer leaves the canvas and returns to the same node.
  cy.on("mousemove", ({ target, originalEvent }) => {
    const element = target === cy || originalEvent?.buttons ? null : target;
    if (element !== pointed) point(element);
  });
  cy.on("tapstart", () => point(null));
  cy.on("dragpan scrollzoom pinchzoom", () => (steered = true));
  cy.on("dragfree", "node", ({ target }) => model.send({ event: "move", id: target.id(), ...target.position() }));
  addEventListener("scroll", () => hideCard(), { ...early, passive: true });

  let size = "";
  const sizes = new ResizeObserver(() => {
    const wasHidden = size.startsWith("0 ");
    if (size === (size = `${host.clientWidth} ${host.clientHeight}`) || !host.clientWidth) return;
    cy.resize();
    // While the canvas had no size, as in a collapsed output or during a change of theme, no view could fit.
    if (wasHidden) draw();
    if (!steered) refit();
  });
  sizes.observe(host);
  const themes = new MutationObserver(schedule);
  themes.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
  model.on("change:scene", schedule);
  model.on("msg:custom", showCard);
  signal.addEventListener("abort", () => {
    sizes.disconnect();
    themes.disconnect();
    clearTimeout(dwell);
    clearTimeout(rest);
    cancelAnimationFrame(frame);
    cancelAnimationFrame(motion);
    model.off("change:scene", schedule);
    model.off("msg:custom", showCard);
    cy.destroy();
  });
  skipCaches(cy);
  // Selection has no look here, yet it would redraw the canvas while the click is being answered.
  cy.autounselectify(true);
  draw();
}

function render({ model, el }) {
  el.classList.add("pclift-overlay");
  el.innerHTML = OVERLAY;
  const life = new AbortController();
  const search = setInterval(() => {
    const host = el.closest(".pclift-canvas")?.querySelector(".custom-widget");
    if (!host?._cyreg?.cy) return;
    clearInterval(search);
    attach(model, el, host, host._cyreg.cy, life.signal);
  }, POLL);
  return () => {
    clearInterval(search);
    life.abort();
  };
}

export default { render };
