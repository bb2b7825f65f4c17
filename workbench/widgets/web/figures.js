// A grid of plotly figures, for the live widget and for static pages alike.
// It uses three internals of plotly.js 3 and 4: a 3D view's `_fullLayout.scene._scene`, for its camera;
// that scene's `glplot`, for speed alone; and the class `nsewdrag` of a 2D plot's area, for clicks.

const TRUE_SET = "exact";
const DWELL = 400; // milliseconds of pointing at a method, after which it stays the solid one
// The width and height in pixels beyond which type and lines grow with the page, and with a full screen.
const [PAGE, SCREEN] = [[1130, 740], [940, 530]];
const NO_CAMERA = "This version of plotly hides its 3D camera, so saved figures use the first angle.";
const NO_CLICKS = "With this version of plotly, points cannot be clicked.";
const DARK = {
  '"white"': '"rgba(0,0,0,0)"', "#222222": "#e8e8e8", '"#222"': '"#e8e8e8"', "rgba(34,34,34": "rgba(232,232,232",
  "#ececec": "#333333", "#dddddd": "#555555", "rgba(255,255,255": "rgba(17,17,17", "#0072B2": "#2E9BE6",
  "#882255": "#D65C99", "#44617B": "#8FB3D4", "rgba(68,97,123": "rgba(143,179,212", "#777777": "#999999", "#B2182B": "#FF8A80",
};
const isDark = () => document.body.dataset.jpThemeLight === "false";
const themed = (text) => (isDark() ? Object.entries(DARK).reduce((all, pair) => all.replaceAll(...pair), text) : text);
const bounded = (value, low, high) => Math.round(Math.max(low, Math.min(value, high)));

// plotly draws 3D at twice the screen's resolution, which is too slow without a graphics card.
function pixelRatio() {
  const gl = document.createElement("canvas").getContext("webgl");
  const name = gl?.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
  gl?.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software|basic render/i.test(name) ? Math.max(1, window.devicePixelRatio) : 2;
}

// plotly draws each 3D view again, off screen, to find what the pointer is on, and waits to read that back.
// It has no setting to stop this where nothing can be pointed at.
function stopPicking(plot) {
  if (!plot?.objects?.some((object) => object.pickSlots)) return;
  plot.objects.forEach((object) => (object.pickSlots = 0));
  const nothing = {};
  plot.add(nothing); // makes it count the slots again, and free its buffer
  plot.remove(nothing);
}

function unpacked(array) {
  const bytes = Uint8Array.from(atob(array.bdata ?? ""), (letter) => letter.charCodeAt(0));
  return array.dtype === "i4" ? new Int32Array(bytes.buffer) : new Float32Array(bytes.buffer);
}

// A trace's `meta` is its method; or a list of them, if its colours number the owners of its points.
// Of such a list only the `solid` one is drawn, inside the true set's outline.
function restyle(trace, focus, hidden, solid) {
  if (typeof trace.meta === "string") {
    if (hidden.has(trace.meta)) trace.visible = false;
    else if (focus && trace.meta !== focus) trace.opacity = trace.meta === TRUE_SET ? 0.6 : 0.15;
    else if (focus && trace.line) trace.line.width *= 1.5;
  } else if (trace.meta) {
    const owners = unpacked(trace.intensity ?? (trace.marker ?? trace.line).color);
    const isShown = (point, beside) => {
      const name = trace.meta[owners[point]];
      return !hidden.has(name) && (name === solid || name === beside);
    };
    if (trace.type !== "mesh3d") {
      const axis = trace.y ? "y" : "x";
      trace[axis] = unpacked(trace[axis]).map((value, point) => (isShown(point, TRUE_SET) ? value : NaN));
      return;
    }
    const firsts = unpacked(trace.i);
    for (const corner of "ijk") trace[corner] = unpacked(trace[corner]).filter((_, k) => isShown(firsts[k]));
    trace.visible = trace.i.length > 0;
  }
}

// The first of the `wanted` methods that has a set, or else the first of all that has one.
function solidMethod([mesh], wanted, hidden) {
  const present = [...new Set(unpacked(mesh.intensity))].map((owner) => mesh.meta[owner]).filter((name) => !hidden.has(name));
  return wanted.find((name) => present.includes(name)) ?? present.find((name) => name !== TRUE_SET) ?? TRUE_SET;
}

// Scale type, lines, markers and margins, wherever they stand in a figure.
function enlarge(part, factor, within = "") {
  for (const [name, value] of Object.entries(part)) {
    const isLength = ["size", "standoff", "xshift", "yshift", "arrowwidth"].includes(name) || within === "margin" || (within === "line" && name === "width");
    if (value && typeof value === "object") enlarge(value, factor, name);
    else if (typeof value === "number" && isLength) part[name] *= factor;
  }
}

// The x and y ranges of a flat panel, if the user has moved them from the `given` ones.
function draggedRanges(layout, given) {
  const axes = [layout.xaxis, layout.yaxis];
  if (!axes.every((axis) => axis?.range?.every(Number.isFinite))) return null;
  const isMoved = ({ range, autorange }, k) => (given[k] ? range.some((end, j) => Math.abs(end - given[k][j]) > 1e-4 * Math.abs(range[1] - range[0])) : !autorange);
  return axes.some(isMoved) ? axes.map(({ range, type }) => range.map((end) => (type === "log" ? 10 ** end : end))) : null;
}

// Draws one row of the newest figures each frame, so that a slow browser skips those it has no time for.
// `legend` holds elements that name a method; `tell` hears of clicks, finished paints and changes of view.
function figureGrid(el, legend, { columns, height }, tell = () => {}) {
  const { Plotly } = window;
  const config = { displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"] };
  const grid = el.appendChild(document.createElement("div"));
  grid.style.cssText = "width:100%;display:grid";
  const panels = [];
  let [specs, hidden, pinned, hovered, frame, nextRow] = [[], new Set(), "", "", null, 0];
  let [chosen, dwelling, resets, told] = ["", null, 0, ""];
  let alone = null; // the place of the panel that fills the screen
  const warning = el.appendChild(document.createElement("div"));
  warning.setAttribute("role", "status");
  const listening = new AbortController();
  const listen = (target, event, action) => target?.addEventListener(event, action, { signal: listening.signal, capture: true });

  // The controls come along, so that a lecturer can still move them.
  function showAlone(place) {
    alone = place;
    legend.parentElement.style.minHeight = alone === null ? "" : `${legend.offsetHeight}px`; // the page behind stays put
    if (alone !== null) legend.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement === legend) document.exitFullscreen();
    schedule();
  }

  function addPanel(place) {
    const box = grid.appendChild(document.createElement("div"));
    box.style.cssText = "position:relative;overflow:hidden";
    const [div, button] = ["div", "button"].map((kind) => box.appendChild(document.createElement(kind)));
    button.className = "wb-enlarge";
    button.style.cssText = "position:absolute;top:2px;right:2px;z-index:1002;padding:0 4px;border:0;background:none;color:#888;font-size:calc(17px*var(--wb-scale));cursor:pointer";
    listen(button, "click", () => showAlone(alone === null ? place : null));
    listen(div, "pointerdown", (down) => {
      if (!div.layout?.meta?.clickable || !down.target.matches(".nsewdrag")) return;
      const area = down.target.getBoundingClientRect();
      const along = ({ range }, share) => range[0] + share * (range[1] - range[0]);
      const point = [along(div.layout.xaxis, (down.clientX - area.left) / area.width), along(div.layout.yaxis, (area.bottom - down.clientY) / area.height)];
      const isClick = (up) => Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 5;
      document.addEventListener("pointerup", (up) => isClick(up) && tell({ point }), { once: true, capture: true });
    });
    panels.push({ box, div, button });
  }

  // A panel that fills the screen brings along those that answer a click in it.
  const onScreen = () => (alone === null ? [...specs.keys()] : [alone, ...(JSON.parse(specs[alone]).layout.meta?.answers ?? [])]);

  // The controls follow `--wb-scale`, so it is set before the room that they leave is measured.
  function typeScale() {
    const [width, height] = document.fullscreenElement === legend ? SCREEN : PAGE;
    const scale = Math.floor(20 * Math.max(1, Math.min(legend.offsetWidth / width, window.innerHeight / height))) / 20;
    legend.style.setProperty("--wb-scale", scale);
    return scale;
  }

  // Each panel that is `shown` gets a width and a height.
  function sizes(shown, scale) {
    if (alone !== null) {
      const tall = Math.floor(window.innerHeight - (document.fullscreenElement ? 24 + 56 * scale : 230));
      const across = Math.min(shown.length, 2);
      const width = Math.floor(grid.offsetWidth / across);
      return { across, of: (place) => ({ width, height: place === alone ? tall : Math.floor(tall / (shown.length - 1)) }) };
    }
    const across = grid.offsetWidth < 440 ? 1 : columns;
    const width = Math.floor(grid.offsetWidth / across);
    const room = (window.innerHeight - 190 - 50 * scale) / Math.ceil(specs.length / columns);
    const tall = columns > 1 ? bounded(Math.min(room, 1.05 * width), 240, 620 * scale) : bounded(room - 70, 0.85 * height, 1.4 * height * scale);
    return { across, of: () => ({ width, height: tall }) };
  }

  // What only the page knows of the view, so that Python can save it.
  function tellView() {
    const ranges = panels.map(({ div, given }) => (div.layout && given ? draggedRanges(div.layout, given) : null));
    const view = JSON.stringify({ solid: chosen, highlight: pinned, ranges });
    if (view !== told) tell({ view: JSON.parse((told = view)) });
  }

  function drawPanel(place, look, scale, { width, height }) {
    const panel = panels[place];
    const [isNew, isReset] = [panel.text === undefined, panel.resets !== resets];
    Object.assign(panel, { text: specs[place], look, resets });
    const { data, layout } = JSON.parse(themed(panel.text));
    const focus = hovered || pinned;
    const solid = layout.meta?.labels && solidMethod(data, [hovered, chosen], hidden);
    if (solid) layout.meta.solid = layout.meta.labels[solid];
    if (solid || focus || hidden.size) data.forEach((trace) => restyle(trace, focus, hidden, solid));
    layout.annotations?.forEach((remark) => hidden.has(remark.name) && (remark.visible = false));
    if (scale > 1) [data, layout].forEach((part) => enlarge(part, scale));
    if (layout.scene) layout.scene.zaxis.title.text += "\u00a0".repeat(scale > 1.15 ? 4 : 0); // or larger ticks would touch it
    Object.assign(layout, { width, height });
    for (const part of [layout, layout.scene]) if (part?.uirevision) part.uirevision += resets;
    panel.given = [layout.xaxis, layout.yaxis].map((axis) => axis?.range?.slice());
    // A turn that is still under way has not reached the layout, so uirevision alone would lose it.
    const camera = () => panel.div._fullLayout?.scene?._scene?.getCamera?.();
    if (layout.scene && camera() && !isReset) layout.scene.camera = camera();
    const own = layout.scene ? { plotGlPixelRatio: (window.wbPixelRatio ??= pixelRatio()) } : {};
    Plotly.react(panel.div, data, layout, { ...config, ...own }).then(() => {
      if (layout.scene && panel.div.querySelector("canvas") && !camera()) warning.textContent = NO_CAMERA;
      if (layout.meta?.clickable && !panel.div.querySelector(".nsewdrag")) warning.textContent = NO_CLICKS;
      tellView();
    });
    if (data.every((trace) => trace.hoverinfo === "skip")) stopPicking(panel.div._fullLayout?.scene?._scene?.glplot);
    if (!isNew) return;
    panel.div.on("plotly_relayout", () => (camera() ? tell({ camera: camera() }) : tellView()));
    panel.div.on("plotly_click", ({ points: [point] }) => {
      if (typeof point.data.meta === "string" && !panel.div.layout.meta?.clickable) pin(point.data.meta);
    });
  }

  function draw() {
    frame = null;
    if (!grid.offsetWidth) return; // hidden: the resize observer calls again when it is shown
    const [scale, shown] = [typeScale(), onScreen()];
    const shape = sizes(shown, scale);
    grid.style.gridTemplateColumns = `repeat(${shape.across},minmax(0,1fr))`;
    while (panels.length < specs.length) addPanel(panels.length);
    panels.forEach(({ box, button }, place) => {
      const gridRow = place === alone && shown.length > 1 ? `span ${shown.length - 1}` : "";
      Object.assign(box.style, { height: `${shape.of(place).height}px`, display: shown.includes(place) ? "" : "none", gridRow });
      const [sign, title] = alone === null ? ["⤢", "Fill the screen with this panel"] : ["✕", "Show all panels"];
      if (button.title !== title) Object.assign(button, { textContent: sign, title, ariaLabel: title });
    });
    const look = (place) => JSON.stringify([shape.of(place), scale, hovered || pinned, chosen, resets, [...hidden], isDark()]);
    // The first 3D drawing is slow to set up, so it comes last.
    const rowOf = (place) => (panels[place]?.text === undefined && specs[place]?.includes('"scene"') ? specs.length : Math.floor(place / columns));
    const stale = shown.filter((k) => panels[k].text !== specs[k] || panels[k].look !== look(k));
    const row = rowOf(stale.toSorted((j, k) => rowOf(j) - rowOf(k)).find((k) => rowOf(k) >= nextRow) ?? stale[0]);
    const rest = stale.filter((k) => rowOf(k) !== row);
    nextRow = rest.length ? row + 1 : 0;
    // The next row waits until this one is on the screen.
    if (rest.length) frame = requestAnimationFrame(() => (frame = requestAnimationFrame(() => (frame = requestAnimationFrame(draw)))));
    else if (stale.length) requestAnimationFrame(() => requestAnimationFrame(() => frame ?? tell({ painted: true })));
    // Right to left: the 3D view then renders while the flat one is laid out.
    stale.filter((k) => rowOf(k) === row).reverse().forEach((k) => drawPanel(k, look(k), scale, shape.of(k)));
  }

  const schedule = () => (frame ??= requestAnimationFrame(draw));
  const methodAt = ({ target }) =>
    target.closest("[data-method]")?.dataset.method ?? target.closest("[class*='wb-method-']")?.className.match(/wb-method-(\S+)/)[1] ?? "";
  const isTicked = (name) => legend.querySelector(`.wb-method-${CSS.escape(name)} input`)?.checked ?? false;
  function pin(name) {
    chosen = pinned = pinned === name || !isTicked(name) ? "" : name;
    for (const row of legend.querySelectorAll("[class*='wb-method-']")) row.style.fontWeight = row.matches(`.wb-method-${CSS.escape(pinned)}`) ? "bold" : "";
    schedule();
  }
  function hover(name) {
    if (name === hovered) return;
    hovered = name;
    clearTimeout(dwelling);
    if (name) dwelling = setTimeout(() => ((chosen = name), schedule()), DWELL);
    schedule();
  }
  listen(legend, "pointerover", (event) => hover(event.pointerType === "mouse" && isTicked(methodAt(event)) ? methodAt(event) : ""));
  listen(legend, "pointerleave", () => hover(""));
  listen(legend, "click", (event) => event.target.closest("[data-method]") && pin(methodAt(event)));
  listen(legend, "change", () => (hover(""), pinned && !isTicked(pinned) && pin(pinned)));
  listen(window, "resize", schedule);
  listen(document, "fullscreenchange", () => (document.fullscreenElement || alone === null ? schedule() : showAlone(null)));
  const observers = [new ResizeObserver(schedule), new MutationObserver(schedule)];
  observers[0].observe(grid);
  observers[1].observe(document.body, { attributeFilter: ["data-jp-theme-light"] });

  return {
    show(texts, without = []) {
      [specs, hidden] = [texts, new Set(without)];
      if (pinned && !isTicked(pinned)) pin(pinned);
      schedule();
    },
    reset() {
      resets += 1;
      pin("");
    },
    close() {
      clearTimeout(dwelling);
      listening.abort();
      observers.forEach((observer) => observer.disconnect());
      cancelAnimationFrame(frame);
      panels.forEach(({ div }) => Plotly.purge(div));
    },
  };
}
