components:
  player: {run: sinew-cloud-player, params: {path: points.ply}}
