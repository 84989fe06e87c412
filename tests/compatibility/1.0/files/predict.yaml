components:
  learner:
    run: sinew-learner
    params: {store: store, model: d28b9f9d3d0a2f5f}
    rename: {inputs: capacitive/signals}
  signals: {run: "true", replay: signals.mcap, after: learner}
