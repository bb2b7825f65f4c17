// A JupyterLab plugin that needs no build step. `workbench lab` loads it.
// In place of imports it uses three internals of JupyterLab 4: the `_JUPYTERLAB` table of extensions,
// `execute` on a code cell's class, and a notebook's scrolling `outerNode`.
(() => {
  // Only a cell with exactly this text is run unasked, so an opened notebook cannot run code of its own.
  const OPENING = /^import workbench as wb\n\nwb\.explore(_[a-z]+)?\(\)$/;
  const VIEW = "application/vnd.jupyter.widget-view+json";
  const BY_HAND = "This version of JupyterLab cannot start the explorer by itself. Click the first cell and press Shift+Enter.";
  const ASLEEP = {
    output_type: "display_data",
    data: { "text/markdown": "*This picture needs a running Python. To see it, choose* **Run ▸ Run All Cells**." },
    metadata: {},
  };
  const seen = new WeakSet();

  function openingCell(panel) {
    const cell = panel?.content?.widgets?.find?.((each) => each.model?.type === "code");
    return cell && OPENING.test(cell.model.sharedModel.getSource().trim()) ? cell : null;
  }

  // The explorer takes its size over a few seconds. Follow it until it is drawn, or the user takes over.
  function keepInView(panel) {
    const cell = openingCell(panel);
    const following = new AbortController();
    const stop = () => following.abort();
    for (const event of ["wheel", "pointerdown", "keydown", "touchstart"]) {
      panel.node.addEventListener(event, stop, { capture: true, signal: following.signal });
    }
    let rounds = 0;
    (function follow() {
      if (following.signal.aborted || panel.isDisposed || !panel.content.outerNode) return;
      panel.content.activeCellIndex = panel.content.widgets.indexOf(cell);
      const [view, own] = [panel.content.outerNode, cell.outputArea.node].map((node) => node.getBoundingClientRect());
      const top = own.top - view.top + panel.content.outerNode.scrollTop;
      panel.content.outerNode.scrollTop = Math.max(0, Math.min(top - 4, top + own.height - view.height + 4));
      rounds += cell.model.executionState === "running" ? 0 : cell.node.querySelector(".js-plotly-plot") ? 4 : 1;
      rounds < 60 ? setTimeout(follow, 100) : stop();
    })();
  }

  // Outputs whose widgets the kernel does not have give way to a sentence. Returns whether any of `own`'s live.
  async function retireDeadWidgets(panel, own) {
    const idOf = (output) => output.data[VIEW]?.model_id;
    const outputsOf = ({ outputs }) => Array.from({ length: outputs?.length ?? 0 }, (_, k) => outputs.get(k));
    const models = () => panel.content.widgets.map((cell) => cell.model);
    const asked = new Set(models().flatMap(outputsOf).map(idOf).filter(Boolean));
    const reply = await panel.sessionContext.session?.kernel?.requestCommInfo({ target_name: "jupyter.widget" });
    if (reply && reply.content.status !== "ok") return true; // nothing is known, so nothing is touched
    const comms = reply?.content.comms ?? {};
    for (const model of panel.isDisposed ? [] : models()) {
      outputsOf(model).forEach((output, k) => asked.has(idOf(output)) && !(idOf(output) in comms) && model.outputs.set(k, ASLEEP));
    }
    return Boolean(own) && outputsOf(own.model).some((output) => idOf(output) in comms);
  }

  async function start(app, panel) {
    const cell = openingCell(panel);
    const isLive = await retireDeadWidgets(panel, cell);
    if (!cell || !panel.sessionContext.session?.kernel) return;
    if ((isLive && cell.model.trusted) || cell.model.executionState === "running" || !openingCell(panel)) return;
    if (!cell.constructor.execute) return app.commands.execute("apputils:notify", { message: BY_HAND, type: "info", options: { autoClose: false } });
    // Running a cell makes it trusted, so whatever someone stored in it must be gone before.
    cell.model.outputs.clear();
    cell.constructor.execute(cell, panel.sessionContext);
    keepInView(panel);
  }

  // Start when a notebook is first shown, and again whenever it gets a fresh kernel.
  async function watch(app) {
    const panel = app.shell.currentWidget;
    if (!panel?.sessionContext || !panel.context || !panel.content?.widgets || seen.has(panel)) return;
    seen.add(panel);
    await panel.context.ready;
    await Promise.race([panel.sessionContext.ready, new Promise((resolve) => setTimeout(resolve, 10000))]);
    const begin = () => start(app, panel).catch(() => {}); // a kernel that goes meanwhile brings another call
    let isRestarting = false;
    panel.sessionContext.statusChanged.connect((_, status) => {
      if (status === "idle" && isRestarting) setTimeout(begin, 500); // "Restart and run all" gets there first
      if (status === "idle" || status.endsWith("restarting")) isRestarting = status !== "idle";
    });
    panel.sessionContext.kernelChanged.connect(begin);
    begin();
  }

  function activate(app) {
    app.shell.currentChanged?.connect(() => watch(app));
    app.restored.then(() => watch(app));
    app.commands.commandExecuted.connect((_, { id, result }) => {
      const panel = app.shell.currentWidget;
      if (!/run-all(-cells)?$/.test(id) || !openingCell(panel)) return;
      // Run All jumps to the last cell, at once or after a restart.
      setTimeout(keepInView, 100, panel);
      if (id.includes("restart")) result.then(() => keepInView(panel));
    });
  }

  const plugin = { id: "tcl-workbench:opener", autoStart: true, activate };
  (window._JUPYTERLAB ??= {})["tcl-workbench"] = { init() {}, get: async () => () => ({ __esModule: true, default: plugin }) };
})();
