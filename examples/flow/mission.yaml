# The left arm picks something up and puts it on the shelf. If it cannot get there, it puts it back.
# Activity (=>) is the mission's state. ../pick_and_place.yaml runs it.
params: {shelf: left_high}
nodes:
  start: start
  control: {node: get, channel: control/status}
  holds: arm_ready
  if_ready: filter
  wait: gate

  pick: {graph: reach.yaml, posture: left_low, hand: 0.6}
  place: {graph: reach.yaml, posture: $shelf, hand: 0}
  put_back: {graph: reach.yaml, posture: left_low, hand: 0}
  home: {node: move_arm, posture: ready}

  placed: {node: print, text: "it is on the shelf"}
  no_shelf: {node: print, text: "putting it back:"}
  give_up: {node: print, text: "giving up:"}
  success: finish
  failure: {node: finish, status: 1}
edges:
  - control -> holds -> if_ready.when
  - control -> if_ready -> wait
  - start => wait.activity

  - wait => pick => place => home => success
  - place.done -> placed
  - place.failed => put_back => home
  - place.failed -> no_shelf

  - pick.failed => failure
  - put_back.failed => failure
  - home.failed => failure
  - pick.failed -> give_up
  - put_back.failed -> give_up
  - home.failed -> give_up
