# A subgraph of mission.yaml: goes to a posture, and then closes or opens the left hand.
params: {posture: ready, hand: 0}
slots: [start]
events: [done, failed]
nodes:
  move: {node: move_arm, posture: $posture}
  grip: {node: move_arm, joints: left_hand, positions: $hand}
edges:
  - in.start => move => grip => out.done
  - move.failed => out.failed
  - grip.failed => out.failed
