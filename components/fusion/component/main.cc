// sinew-fusion: binds the engine and the other maps to ports.
#include <sinew/cloud_message.h>

#include "components/fusion/component/status_report.h"
#include "components/fusion/component/volumes.h"

namespace sinew::fusion {
namespace {

using namespace std::chrono_literals;

constexpr size_t kMapBytes = size_t{16} << 20;
constexpr size_t kSelectionBytes = size_t{4} << 20;

// The results of one query, as a cloud in each cycle.
class SelectionOutput {
 public:
  SelectionOutput(Component& c, const std::string& channel, Selector selector)
      : c_(c),
        channel_(channel),
        selector_(std::move(selector)),
        output_(c.output<msg::PointCloud>(channel, map_port(kSelectionBytes))),
        warning_(c, channel) {}

  void put(const MapView& map, const MapOutput::Header& header) {
    last_ = Query(selector_, map).to_cloud();
    const CloudView view = last_.view();
    auto loan = output_.loan(view.bytes.size(), 1024 + description_size(view));
    warning_.check(loan.status(), view.bytes.size());
    if (loan) {
      std::ranges::copy(view.bytes, loan.bulk().begin());
      loan.set_origin(header.origin);
      loan->setFrame(header.frame);
      describe_cloud(view, *loan);
      loan->adoptPoints(loan.take_bulk());
    }
    output_.put(std::move(loan));
  }

  void log() const {
    const size_t count = last_.view().size();
    if (count == 0) return c_.log(channel_, ": no voxel");
    std::array<double, 3> sum{};
    for (size_t i = 0; i < count; ++i) {
      Vec3 point{};
      std::memcpy(&point, &last_.bytes[i * last_.stride], sizeof point);
      sum = {sum[0] + point.x, sum[1] + point.y, sum[2] + point.z};
    }
    const auto mean = [&](size_t axis) { return std::round(sum[axis] / count * 100) / 100; };
    c_.log(channel_, ": ", count, " voxels around (", mean(0), ", ", mean(1), ", ", mean(2), ")");
  }

 private:
  Component& c_;
  std::string channel_;
  Selector selector_;
  Output<msg::PointCloud> output_;
  SizeWarning warning_;
  Cloud last_;
};

class FusionShell {
 public:
  FusionShell(Component& c, Wiring wiring, Duration log_every) : c_(c), wiring_(std::move(wiring)) {
    for (size_t device = 0; device < wiring_.devices.size(); ++device) {
      inputs_.emplace_back(c, wiring_.devices[device], [this, device](const Frame& frame) {
        const bool accepted = engine_->submit(device, frame, now());
        schedule();
        return accepted;
      });
    }
    if (!wiring_.setup.modules.empty()) map_.emplace(c, "map", kMapBytes);
    for (const auto& [channel, selector] : wiring_.selections) {
      selections_.emplace_back(c, channel, selector);
    }
    c.on_setup([this] { set_up(); });
    c.on_start([this] { schedule(); });
    c.every(1s, [this] { report(); });
    c.on_stop([this] { report(); });
    if (log_every > Duration{}) {
      c.every(log_every, [this] { std::ranges::for_each(selections_, &SelectionOutput::log); });
    }
  }

 private:
  Instant now() const { return c_.now().time_since_epoch(); }

  void set_up() {
    engine_.emplace(wiring_.setup, wiring_.catalog);
    volumes_.set_up();
    const EngineStatus& status = engine_->status();
    for (const Finding& finding : status.warnings) c_.warn(to_text(finding));
    std::string order;
    for (const std::string& name : status.order) {
      order += (order.empty() ? "" : ", ") + name;
      if (std::ranges::count(status.on_gpu, name) != 0) order += " (GPU)";
    }
    if (!order.empty()) c_.log("modules run in the order: ", order);
    if (!status.on_gpu.empty() || volumes_.on_gpu()) {
      for (DeviceInput& input : inputs_) input.pin();
    }
  }

  // A cycle runs from the timer, after the packets that are there already: the newest frames win.
  void schedule() {
    const Instant next = engine_->due(now()) ? std::min(due_, now()) : engine_->next_due();
    report_.log_changes(engine_->status());
    if (std::exchange(due_, next) == next) return;
    if (next == Instant::max()) return timer_.cancel();
    timer_.at(Time(next));
  }

  void on_timer() {
    due_ = Instant::max();
    if (engine_->due(now())) cycle();
    schedule();
  }

  void cycle() {
    engine_->cycle(now());
    const EngineStatus& status = engine_->status();
    MapOutput::Header header{wiring_.frame, c_.now(), {}, status.over_budget};
    std::array<Time, kMaxDevices> origins;
    for (size_t device = 0; device < inputs_.size(); ++device) {
      origins[device] = inputs_[device].origin();
      if (engine_->frame(device) != nullptr)
        header.origin = std::min(header.origin, origins[device]);
      if (status.devices[device].stale) header.stale.push_back(wiring_.setup.devices[device].name);
    }
    over_budget_ += status.over_budget;
    const MapView& map = engine_->map();
    for (SelectionOutput& selection : selections_) selection.put(map, header);
    volumes_.update(*engine_, origins);
    if (map_) map_->put(header, [&](const Allocator& room) { return pack(map, room); });
    report_.put(status, totals());
  }

  StatusReport::Totals totals() {
    return {engine_->map().voxels, engine_->status().memory + volumes_.memory(),
            over_budget_ + volumes_.blocks_left_out()};
  }

  void report() {
    report_.log_losses(engine_->status(), totals());
    report_.put(engine_->status(), totals());
  }

  Component& c_;
  Wiring wiring_;
  std::deque<DeviceInput> inputs_;
  std::optional<Engine> engine_;
  std::optional<MapOutput> map_;
  std::deque<SelectionOutput> selections_;
  Volumes volumes_{c_, wiring_};
  StatusReport report_{c_, wiring_.setup, inputs_};
  Timer timer_ = c_.timer([this] { on_timer(); });
  Instant due_ = Instant::max();
  uint64_t over_budget_ = 0;
};

}  // namespace
}  // namespace sinew::fusion

int main(int argc, char** argv) {
  using namespace sinew;
  Component c(argc, argv, "Fuses depth images, clouds and other images into voxel maps");
  const auto setup = c.parameter("setup", "", "The grid, devices and modules, as YAML").required();
  const auto log_every =
      c.parameter("log_every", Duration{}, "Log each selection's size and centre so often");
  std::optional<fusion::Wiring> wiring;
  try {
    if (setup.given()) wiring = fusion::read_wiring(*setup);
  } catch (const std::runtime_error& error) {
    c.require([] { return false; }, error.what());
  }
  std::optional<fusion::FusionShell> shell;
  if (wiring) shell.emplace(c, std::move(*wiring), *log_every);
  return c.run();
}
