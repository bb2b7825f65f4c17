// The widget around `figureGrid`: it gets plotly.js once for a page, and says when its picture cannot be trusted.

const PATIENCE = 4000; // milliseconds
const PIECE = 2 ** 21; // bytes
const NO_ANSWER =
  "No answer from Python, so this picture may be out of date. If the kernel is busy, wait. If not, run the cell again (Shift+Enter), or reload a demo page.";

// The first widget of a page asks its kernel. Another asks again only if that brings nothing.
function plotlyLoaded(model) {
  const shared = (window.wbPlotly ??= { page: Math.random(), asked: -Infinity });
  model.on("msg:custom", async (message, buffers) => {
    if (!message.plotly || shared.received) return;
    shared.received = true;
    const stream = new Blob([buffers[0]]).stream().pipeThrough(new DecompressionStream("gzip"));
    const address = URL.createObjectURL(new Blob([await new Response(stream).blob()], { type: "text/javascript" }));
    await import(address);
    URL.revokeObjectURL(address);
  });
  return new Promise((resolve) => {
    let attempts = 0;
    (function check() {
      if (window.Plotly) return resolve();
      if (!shared.received && attempts < 3 && performance.now() - shared.asked > PATIENCE) {
        [shared.asked, attempts] = [performance.now(), attempts + 1];
        model.send({ needs_plotly: shared.page });
      }
      setTimeout(check, 25);
    })();
  });
}

// anywidget 0.11 drops all of a widget's messages, for good, if the page is too busy to set it up within 2 s.
// So they are sent to the handler that anywidget wraps: `_handle_comm_msg`, an internal of ipywidgets 8.
async function keepListening(model) {
  try {
    const whole = await model.widget_manager.get_model(model.get("own_id"));
    whole.comm.on_msg(Object.getPrototypeOf(Object.getPrototypeOf(whole))._handle_comm_msg.bind(whole));
  } catch {} // a widget that then hears nothing says NO_ANSWER
}

// Python reads what is typed into a slider's readout. ipywidgets would ignore it on a slider over listed
// values, and misread "1,5" and "50%" on the others.
function readTypedNumbers(onOurs, model) {
  const READOUT = ".widget-slider .widget-readout";
  let untyped = "";
  onOurs("focusin", READOUT, ({ target }) => ((untyped = target.textContent), getSelection().selectAllChildren(target)));
  onOurs("keydown", READOUT, (event) => event.key === "Enter" && (event.preventDefault(), event.stopPropagation(), event.target.blur()));
  for (const name of ["blur", "focusout"]) {
    onOurs(name, READOUT, (event) => {
      event.stopPropagation();
      const { target } = event;
      if (target.textContent === untyped) return;
      model.send({ typed: target.textContent, label: target.closest(".widget-slider").querySelector(".widget-label").textContent });
      target.textContent = untyped; // Python's answer replaces it
    });
  }
}

// A Jupyter server drops a message of over 10 MB with no word, so a file travels in pieces.
function uploadInPieces(onOurs, model) {
  onOurs("click", ".wb-upload", ({ target }) => {
    const chooser = Object.assign(document.createElement("input"), { type: "file" });
    chooser.onchange = async () => {
      const [file] = chooser.files;
      const about = { upload: target.className.match(/wb-upload-(\S+)/)[1], name: file.name, size: file.size };
      if (file.size > model.get("largest_upload")) return model.send(about);
      for (let start = 0; start === 0 || start < file.size; start += PIECE) {
        model.send({ ...about, start }, undefined, [await file.slice(start, start + PIECE).arrayBuffer()]);
      }
    };
    chooser.click();
  });
}

async function render({ model, el }) {
  await keepListening(model);
  const banner = el.appendChild(document.createElement("div"));
  banner.className = "wb-banner";
  banner.setAttribute("role", "alert");
  banner.style.cssText = "position:absolute;z-index:2;top:30px;left:8%;right:8%;padding:10px;background:#FFF3CD;color:#222;border:1px solid #C99700";
  const holder = el.appendChild(document.createElement("div"));
  holder.className = "wb-panels";
  holder.style.minHeight = "240px";
  el.style.position = "relative";
  let [grid, timer, silent, closed, lastPing] = [null, null, false, false, -Infinity];

  function report() {
    banner.textContent = silent ? NO_ANSWER : model.get("problem");
    banner.hidden = !banner.textContent;
    holder.style.opacity = banner.hidden ? 1 : 0.3;
  }
  function ping() {
    if (performance.now() - lastPing < 1000) return;
    lastPing = performance.now();
    timer ??= setTimeout(() => ((silent = true), report()), PATIENCE);
    try {
      model.send({ ping: true });
    } catch {} // a closed connection throws, and the timer reports it
  }
  function hear(message) {
    if (message.anyone_looking) return model.send({ looking: true });
    if (!("revision" in message)) return;
    if (message.revision > model.get("revision") && !message.resent) return model.send({ ping: true, resend: true });
    clearTimeout(timer);
    [timer, silent] = [null, false];
    report();
  }
  const show = () => grid?.show(model.get("specs"));
  const handlers = { "msg:custom": hear, "change:problem": report, "change:specs": show, "change:resets": () => grid?.reset() };
  Object.entries(handlers).forEach((pair) => model.on(...pair));
  const listening = new AbortController();
  function onOurs(event, selector, action) {
    const isOurs = ({ target }) => target.matches?.(selector) && el.closest(".wb-explorer")?.contains(target);
    document.addEventListener(event, (happened) => isOurs(happened) && action(happened), { capture: true, signal: listening.signal });
  }
  for (const event of ["pointerup", "keyup", "change"]) onOurs(event, "*", ping);
  readTypedNumbers(onOurs, model);
  uploadInPieces(onOurs, model);
  report();
  ping();
  plotlyLoaded(model).then(function start() {
    if (closed) return;
    if (!el.isConnected) return setTimeout(start, 50);
    grid = figureGrid(holder, el.closest(".wb-explorer") ?? el, { columns: model.get("columns"), height: model.get("height") }, (news) => model.send(news));
    show();
  });
  return () => {
    closed = true;
    clearTimeout(timer);
    listening.abort();
    Object.entries(handlers).forEach((pair) => model.off(...pair));
    grid?.close();
  };
}

export default { render };
