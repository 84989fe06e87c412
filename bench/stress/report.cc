#include "bench/stress/report.h"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "support/table.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::bench {
namespace {

std::string label(const Result& result) {
  return result.role == Role::kFloor ? "floor: " + result.name : result.name;
}

// All the bytes that a round delivers, over its mean time, in MB/s.
double effective_bandwidth(const Case& setting, const Result& result) {
  return setting.clients * (setting.size + setting.reply_size()) / result.times.mean_us;
}

nlohmann::json result_json(const Case& setting, const Result& result) {
  if (!result.error.empty()) return {{"error", result.error}};
  if (!result.measured()) return {{"skipped", result.skipped}};
  const Summary& times = result.times;
  return {{"method", result.method},
          {"rounds", times.count},
          {"p50_us", times.p50_us},
          {"p99_us", times.p99_us},
          {"p999_us", times.p999_us},
          {"max_us", times.max_us},
          {"mean_us", times.mean_us},
          {"effective_mb_per_s", effective_bandwidth(setting, result)},
          {"context_switches_per_round", result.switches_per_round}};
}

template <class Field>
size_t distinct(const std::vector<Outcome>& outcomes, Field Case::* field) {
  std::set<Field> values;
  for (const Outcome& outcome : outcomes) values.insert(outcome.setting.*field);
  return values.size();
}

// What tells a case from the others, apart from its place on the x axis.
std::string distinction(const std::vector<Outcome>& outcomes, const Case& setting, bool over_size) {
  std::string text;
  const auto add = [&](auto field, const std::string& value) {
    if (distinct(outcomes, field) > 1) text += ", " + value;
  };
  add(&Case::scope, name_of(setting.scope));
  if (over_size) {
    add(&Case::clients, count_of(setting.clients, "client"));
  } else {
    add(&Case::size, support::format_size(setting.size));
  }
  add(&Case::wait, name_of(setting.wait));
  add(&Case::layout, name_of(setting.layout));
  add(&Case::gap, "gap " + support::format_duration(setting.gap));
  return text;
}

std::vector<Plot::Point>& points_of(Plot& plot, const std::string& name) {
  const auto found = std::ranges::find(plot.series, name, &Plot::Series::name);
  if (found != plot.series.end()) return found->points;
  plot.series.push_back({name});
  return plot.series.back().points;
}

// Sinew, the lowest floor and the peers, as far as they were measured.
void for_each_shown(const Outcome& outcome,
                    const std::function<void(const std::string& name, const Result&)>& show) {
  for (const Result& result : outcome.results) {
    if (result.role == Role::kFloor) {
      if (&result == best_floor(outcome.results))
        show(outcome.setting.scope == Scope::kNetwork ? "floor (raw TCP)" : "floor", result);
    } else if (result.measured()) {
      show(result.name, result);
    }
  }
}

Plot plot_over(const std::vector<Outcome>& outcomes, bool over_size,
               const std::function<double(const Case&, const Result&)>& value) {
  Plot plot{.subtitle = conditions(outcomes[0].setting),
            .x = {over_size ? "packet size" : "clients", Plot::Scale::kLog}};
  std::set<uint64_t> places;
  for (const Outcome& outcome : outcomes) {
    const Case& setting = outcome.setting;
    const uint64_t x = over_size ? setting.size : setting.clients;
    if (places.insert(x).second) {
      plot.x.ticks.push_back(
          {static_cast<double>(x), over_size ? support::format_size(x) : std::to_string(x)});
    }
    for_each_shown(outcome, [&](const std::string& name, const Result& result) {
      // Only Sinew has layouts, so the others are drawn once.
      if (result.role != Role::kSinew && setting.layout != outcomes[0].setting.layout) return;
      points_of(plot, name + distinction(outcomes, setting, over_size))
          .push_back({static_cast<double>(x), value(setting, result)});
    });
  }
  for (Plot::Series& series : plot.series) {
    std::ranges::sort(series.points, {}, &Plot::Point::x);
    // Dashes have no markers, so they would hide a single point.
    if (series.name.starts_with("floor") && series.points.size() > 1) {
      series.style = Plot::Style::kDashed;
    }
  }
  return plot;
}

Plot percentile_plot(const std::vector<Outcome>& outcomes) {
  Plot plot{.subtitle = conditions(outcomes[0].setting),
            .x = {.ticks = {{0, "p50"}, {1, "p99"}, {2, "p99.9"}, {3, "max"}}}};
  for (const Outcome& outcome : outcomes) {
    for_each_shown(outcome, [&](const std::string& name, const Result& result) {
      const Summary& times = result.times;
      plot.series.push_back(
          {name + distinction(outcomes, outcome.setting, false),
           {{0, times.p50_us}, {1, times.p99_us}, {2, times.p999_us}, {3, times.max_us}},
           result.role == Role::kFloor ? Plot::Style::kDashed : Plot::Style::kLineAndMarkers});
    });
  }
  return plot;
}

// What all the cases share.
std::string common_ground(const std::vector<Outcome>& outcomes) {
  const Case& setting = outcomes[0].setting;
  std::string text;
  const auto add = [&](auto field, const std::string& value) {
    if (distinct(outcomes, field) == 1) text += ", " + value;
  };
  add(&Case::scope, fmt::format("{} scope", name_of(setting.scope)));
  add(&Case::clients, count_of(setting.clients, "client"));
  add(&Case::size, support::format_size(setting.size));
  add(&Case::wait, name_of(setting.wait));
  if (setting.gap.count() > 0) add(&Case::gap, "gap " + support::format_duration(setting.gap));
  return text + describe_link(setting);
}

}  // namespace

std::string conditions(const Case& setting) {
  return fmt::format("{}; {}", describe_machine(), describe(setting.placement));
}

std::string stress_table(const std::vector<Outcome>& outcomes, bool markdown) {
  support::Table table({"case", "system", ">p50 µs", ">p99", ">p99.9", ">max", ">× floor",
                        ">switches", ">rounds", "method"});
  std::string notes;
  for (const Outcome& outcome : outcomes) {
    const Result* floor = best_floor(outcome.results);
    for (const Result& result : outcome.results) {
      const std::string setting = describe(outcome.setting);
      std::vector<std::string> row{result.role == Role::kSinew ? setting : "", label(result)};
      const Summary& times = result.times;
      if (result.measured()) {
        row.insert(row.end(),
                   {figure(times.p50_us), figure(times.p99_us), figure(times.p999_us),
                    figure(times.max_us),
                    floor ? fmt::format("{:.2f}", times.p50_us / floor->times.p50_us) : "",
                    fmt::format("{:.1f}", result.switches_per_round), std::to_string(times.count),
                    result.method});
      } else {
        row.emplace_back(result.error.empty() ? "skipped" : "failed");
        notes += fmt::format("- {}: {} {}\n", setting, label(result),
                             support::printable(result.excuse()));
      }
      table.add(std::move(row));
    }
    if (outcome.wire_bytes_out_per_round) {
      notes +=
          fmt::format("- {}: with 4 B replies, {:.0f} B a round leave the master's interface\n",
                      describe(outcome.setting), *outcome.wire_bytes_out_per_round);
    }
  }
  return (markdown ? table.markdown() : table.text()) + (notes.empty() ? "" : "\n" + notes);
}

nlohmann::json stress_json(const Outcome& outcome) {
  const Case& setting = outcome.setting;
  nlohmann::json json = result_json(setting, outcome.results[0]);
  json.update({{"scope", name_of(setting.scope)},
               {"clients", setting.clients},
               {"size", setting.size},
               {"wait", name_of(setting.wait)},
               {"layout", name_of(setting.layout)},
               {"gap_us", setting.gap.count() / 1e3},
               {"placement", describe(setting.placement)},
               {"machine", describe_machine()},
               {"floors", nlohmann::json::object()},
               {"peers", nlohmann::json::object()}});
  if (setting.scope == Scope::kNetwork) {
    json.update({{"tls", setting.tls},
                 {"client_hosts", setting.hosts_with_clients()},
                 {"link_mbit", setting.link_mbit}});
  }
  if (outcome.wire_bytes_out_per_round) {
    json["wire_bytes_out_per_round"] = *outcome.wire_bytes_out_per_round;
  }
  if (const Result* floor = best_floor(outcome.results)) {
    json.update({{"floor", floor->name},
                 {"floor_p50_us", floor->times.p50_us},
                 {"floor_p99_us", floor->times.p99_us}});
  }
  for (const Result& result : outcome.results) {
    if (result.role == Role::kSinew) continue;
    json[result.role == Role::kFloor ? "floors" : "peers"][result.name] =
        result_json(setting, result);
  }
  return json;
}

Plot latency_plot(const std::vector<Outcome>& outcomes) {
  const size_t sizes = distinct(outcomes, &Case::size);
  const size_t counts = distinct(outcomes, &Case::clients);
  const bool one_point = sizes == 1 && counts == 1;
  const auto median = [](const Case&, const Result& result) { return result.times.p50_us; };
  Plot plot = one_point ? percentile_plot(outcomes) : plot_over(outcomes, sizes > counts, median);
  plot.title = "Round trip" + common_ground(outcomes);
  plot.y = {one_point ? "round trip, µs" : "median round trip, µs", Plot::Scale::kLog};
  return plot;
}

Plot bandwidth_plot(const std::vector<Outcome>& outcomes) {
  Plot plot = plot_over(outcomes, false, effective_bandwidth);
  plot.title = "Effective bandwidth" + common_ground(outcomes);
  plot.y = {"bytes delivered in a round over its mean time, MB/s"};
  // A line of one point draws nothing, and makes the axis start at zero.
  plot.series.push_back({.points = {{plot.x.ticks[0].at, 0}}, .style = Plot::Style::kLine});
  return plot;
}

}  // namespace sinew::bench
