# The robot of catch.yaml, with its tracker and planners on another computer. Link the hosts `robot`
# and `laptop` as in docs/hosts.md, each with "*" in the other's lists, and start this on the laptop.
include: catch.yaml
channels:
  control/body: &command {allow: [remote], priority: urgent}
  control/left: *command
  control/right: *command
  control/stop: {priority: urgent}
components:
  plant: {host: robot}
  guard: {host: robot}
  control: {host: robot}
  hall: {host: robot}
  circles: {host: robot}  # So that no image crosses the link.
