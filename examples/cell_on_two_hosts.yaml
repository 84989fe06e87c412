# The cell of cell.yaml, with its monitor and planner on another computer. Link the hosts `robot` and
# `laptop` as in docs/hosts.md, each with "*" in the other's lists, and start this on the laptop.
include: cell.yaml
channels:
  cell/speed: &command {allow: [remote], priority: urgent}
  control/trajectory: *command
  control/reset: *command  # Control and the monitor both read it.
  control/stop: {priority: urgent}
components:
  plant: {host: robot}
  guard: {host: robot}
  control: {host: robot}
  cell: {host: robot}
  capacitive: {host: robot}
