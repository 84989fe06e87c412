// Every target, in the order of the report. Each is measured in a source file of its own.
#pragma once

#include "bench/targets/target.h"

namespace sinew::bench {

Findings measure_spinning(const Trial& trial);
Findings measure_blocking(const Trial& trial);
Findings measure_size(const Trial& trial);
Findings measure_layouts(const Trial& trial);
Findings measure_idle_daemon(const Trial& trial);
Findings measure_many_channels(const Trial& trial);
Findings measure_reclaiming(const Trial& trial);
Findings measure_bad_neighbours(const Trial& trial);
Findings measure_chaos(const Trial& trial);
Findings measure_round_trip(const Trial& trial);
Findings measure_copies(const Trial& trial);
Findings measure_throughput(const Trial& trial);
Findings measure_urgent(const Trial& trial);
Findings measure_frozen_peer(const Trial& trial);
Findings measure_large_recording(const Trial& trial);
Findings measure_small_recording(const Trial& trial);
Findings measure_seeking(const Trial& trial);
Findings measure_virtual_time(const Trial& trial);
Findings measure_tsdf(const Trial& trial);
Findings measure_occupancy(const Trial& trial);
Findings measure_mean(const Trial& trial);
Findings measure_distance(const Trial& trial);
Findings measure_koarob(const Trial& trial);
Findings measure_control(const Trial& trial);
Findings measure_catch_plan(const Trial& trial);
Findings measure_paths(const Trial& trial);
Findings measure_replan(const Trial& trial);
Findings measure_catch_latency(const Trial& trial);
Findings measure_circles(const Trial& trial);
Findings measure_mocap(const Trial& trial);
Findings measure_hand_distance(const Trial& trial);
Findings measure_cell_reaction(const Trial& trial);
Findings measure_python(const Trial& trial);
Findings measure_frozen_tab(const Trial& trial);
Findings measure_stalled_ros(const Trial& trial);
Findings measure_firing(const Trial& trial);
Findings measure_large_graph(const Trial& trial);
Findings measure_bandwidth(const Trial& trial);
Findings measure_catches(const Trial& trial);
Findings measure_handicaps(const Trial& trial);
Findings measure_cell(const Trial& trial);
Findings measure_catching_soak(const Trial& trial);
Findings measure_cell_soak(const Trial& trial);

inline constexpr auto kTargets = std::to_array<Target>({
    {"spin", "speed", measure_spinning},
    {"block", "speed", measure_blocking},
    {"size", "speed", measure_size},
    {"layouts", "speed", measure_layouts},
    {"idle", "speed", measure_idle_daemon},
    {"channels", "speed", measure_many_channels},
    {"reclaim", "crashes", measure_reclaiming},
    {"neighbours", "crashes", measure_bad_neighbours},
    {"kills", "crashes", measure_chaos},
    {"round-trip", "network", measure_round_trip},
    {"copies", "network", measure_copies},
    {"throughput", "network", measure_throughput},
    {"urgent", "network", measure_urgent},
    {"frozen-peer", "network", measure_frozen_peer},
    {"bandwidth", "network", measure_bandwidth},
    {"record-large", "replay", measure_large_recording},
    {"record-small", "replay", measure_small_recording},
    {"seek", "replay", measure_seeking},
    {"virtual-time", "replay", measure_virtual_time},
    {"tsdf", "fusion", measure_tsdf},
    {"occupancy", "fusion", measure_occupancy},
    {"mean", "fusion", measure_mean},
    {"distance", "fusion", measure_distance},
    {"koarob", "fusion", measure_koarob},
    {"control", "robot", measure_control},
    {"catch-plan", "robot", measure_catch_plan},
    {"paths", "robot", measure_paths},
    {"replan", "robot", measure_replan},
    {"catch-latency", "ball", measure_catch_latency},
    {"circles", "ball", measure_circles},
    {"mocap", "ball", measure_mocap},
    {"hand-distance", "people", measure_hand_distance},
    {"cell-reaction", "people", measure_cell_reaction},
    {"python", "speed", measure_python},
    {"frozen-tab", "crashes", measure_frozen_tab},
    {"stalled-ros", "crashes", measure_stalled_ros},
    {"firing", "flow", measure_firing},
    {"large-graph", "flow", measure_large_graph},
    {"catches", "simulated", measure_catches},
    {"handicaps", "simulated", measure_handicaps},
    {"cell", "simulated", measure_cell},
    {"soak-catch", "soak", measure_catching_soak},
    {"soak-cell", "soak", measure_cell_soak},
});

}  // namespace sinew::bench
