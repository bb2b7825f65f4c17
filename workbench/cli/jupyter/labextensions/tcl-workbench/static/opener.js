// A JupyterLab plugin that needs no build step. `workbench lab` loads it.
(() => {
  // Only a cell with exactly this text is run unasked, so an opened notebook cannot run code of its own.
  const OPENING = /^import workbench as wb\n\nwb\.explore(_[a-z]+)?\(\)$/;
  const VIEW = "application/vnd.jupyter.widget-view+json";
  const seen = new WeakSet();

  function openingCell(panel) {
    const cell = panel?.content?.widgets?.find?.((each) => each.model?.type === "code");
    return cell && OPENING.test(cell.model.sharedModel.getSource().trim()) ? cell : null;
  }

  function keepInView(panel) {
    panel.content.activeCellIndex = panel.content.widgets.indexOf(openingCell(panel));
    panel.content.outerNode.scrollTop = 0;
  }

  async function start(panel) {
    if (!panel?.sessionContext || !panel.context || seen.has(panel)) return;
    seen.add(panel);
    await Promise.all([panel.context.ready, panel.sessionContext.ready]);
    const [cell, kernel] = [openingCell(panel), panel.sessionContext.session?.kernel];
    if (!cell || !kernel) return;
    const { comms } = (await kernel.requestCommInfo({ target_name: "jupyter.widget" })).content;
    const isLive = cell.model.outputs.toJSON().some((output) => output.data?.[VIEW]?.model_id in (comms ?? {}));
    if (isLive || cell.model.executionState === "running" || !openingCell(panel)) return;
    cell.model.trusted = true;
    await cell.constructor.execute(cell, panel.sessionContext);
  }

  function activate(app) {
    app.shell.currentChanged?.connect(() => start(app.shell.currentWidget));
    app.restored.then(() => start(app.shell.currentWidget));
    app.commands.commandExecuted.connect((_, { id, result }) => {
      const panel = app.shell.currentWidget;
      if (!/run-all(-cells)?$/.test(id) || !openingCell(panel)) return;
      // Run All jumps to the last cell, at once or after a restart.
      const back = () => [100, 400].forEach((delay) => setTimeout(keepInView, delay, panel));
      if (id.includes("restart")) result.then(back);
      else back();
    });
  }

  const plugin = { id: "tcl-workbench:opener", autoStart: true, activate };
  (window._JUPYTERLAB ??= {})["tcl-workbench"] = { init() {}, get: async () => () => ({ __esModule: true, default: plugin }) };
})();
