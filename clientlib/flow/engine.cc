#include "clientlib/flow/engine.h"

#include <fmt/core.h>
#include <pthread.h>

#include <bit>
#include <csignal>

#include "clientlib/flow/migration.h"
#include "clientlib/flow/trace.h"
#include "support/text.h"
#include "support/units.h"

namespace sinew::flow::detail {
namespace {

// About what it costs to sleep and be woken.
constexpr std::chrono::microseconds kSpin(20);
// Nodes that signal each other for ever do not hold an edit up.
constexpr size_t kMaxDrainSlices = 4000;

bool spin_for_mail(const Lane& lane) {
  const auto limit = std::chrono::steady_clock::now() + kSpin;
  while (!lane.mailbox.has_mail.load(std::memory_order_relaxed)) {
    if (std::chrono::steady_clock::now() > limit) return false;
  }
  return true;
}

// An output whose token only a `put` in the same thread sees can be built in the channel's slot.
void lend_slots(Network& network) {
  for (const Edge& edge : network.edges) {
    const bool alone = edge.source->edges == &edge && edge.next == nullptr;
    if (!alone || !edge.direct || edge.from_event || !edge.to->info->puts_its_input) continue;
    Outlet* outlet = edge.to->info->ports[1]->info->outlet;
    if (edge.source->type == &outlet->type) edge.source->info->outlet = outlet;
  }
}

}  // namespace

Engine::Engine(Catalog catalog, Options options)
    : catalog_(std::move(catalog)), options_(std::move(options)) {}

Engine::~Engine() { halt(); }

std::unique_ptr<Network> Engine::build(const Definition& definition) {
  return std::make_unique<Network>(read_blueprint(definition), catalog_, *this, &arena_);
}

void Engine::open_channels(Network& next) {
  for (const auto& vertex : next.vertices) channels_.open(*vertex);
}

void Engine::set_up(Network& next) {
  const bool editing = network_ && network_.get() != &next;
  const auto kept = editing ? match(*network_, next) : Matches();
  for (const auto& vertex : next.vertices) {
    if (editing && kept[vertex->index]) continue;
    try {
      vertex->node->set_up();
    } catch (...) {
      vertex->refuse(current_exception_text());
    }
  }
}

void Engine::commit(std::unique_ptr<Network> next) {
  if (!started()) {
    network_ = std::move(next);
    return;
  }
  halt();
  drain();
  const auto kept = match(*network_, *next);
  std::vector<bool> stays(network_->vertices.size());
  for (const std::optional<size_t>& place : kept) {
    if (place) stays[*place] = true;
  }
  for (const auto& vertex : network_->vertices) {
    if (!stays[vertex->index]) vertex->lane->call(*vertex, [&] { vertex->node->stop(); });
  }
  collect_mail();
  const Migration migration = migrate(*network_, *next, kept);
  if (migration.dropped != 0) {
    log("the edit has dropped " + support::count_of(migration.dropped, "token") +
            " that waited at a join",
        true);
  }
  network_ = std::move(next);
  launch();
  for (const Migration::Change& change : migration.changes) {
    change.vertex->lane->call(*change.vertex,
                              [&] { assign_parameter(*change.parameter, change.value); });
    change.parameter->given = change.given;
  }
  start_threads();
}

void Engine::start() {
  if (lifetime < kNever - now()) last_moment_ = now() + lifetime;
  launch();
  start_threads();
}

void Engine::launch() {
  Network& network = *network_;
  network.prune(options_.prune);
  const bool takes_time =
      is_virtual() && std::ranges::any_of(network.blueprint.nodes, [](const NodePlan& node) {
        return node.processing_time > Duration();
      });
  const Lane::Mode mode{options_.schedule == Schedule::kListed, is_virtual(),
                        static_cast<bool>(options_.trace), takes_time ? network.threads.size() : 0};
  const bool threaded = options_.schedule == Schedule::kThreads && !is_virtual();
  lanes_.clear();
  while (lanes_.size() < (threaded ? network.threads.size() : 1))
    lanes_.push_back(std::make_unique<Lane>(*this, mode));
  for (const auto& vertex : network.vertices)
    lanes_[threaded ? vertex->info->group : 0]->admit(*vertex);
  for (Edge& edge : network.edges) {
    edge.crosses = edge.from->lane != edge.to->lane;
    edge.direct = !edge.crosses && edge.target->kind == PortKind::kInput;
  }
  lend_slots(network);
  for (const auto& vertex : network.vertices) {
    vertex->lane->resume(*vertex);
    if (!std::exchange(vertex->info->started, true))
      vertex->lane->call(*vertex, [&] { vertex->node->start(); });
  }
}

void Engine::start_threads() {
  halting_ = false;
  busy_threads_ = lanes_.size() - 1;
  for (const auto& lane : lanes_) lane->mailbox.idle = false;
  // Signals are for the host's thread.
  sigset_t blocked;
  sigset_t before;
  sigemptyset(&blocked);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) sigaddset(&blocked, number);
  pthread_sigmask(SIG_BLOCK, &blocked, &before);
  for (size_t i = 1; i < lanes_.size(); ++i) {
    threads_.emplace_back([this, i] { serve(*lanes_[i]); });
    pthread_setname_np(threads_.back().native_handle(), network_->threads[i].substr(0, 15).c_str());
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

void Engine::halt() {
  {
    const std::lock_guard lock(mutex_);
    halting_ = true;
    for (const auto& lane : lanes_) lane->mailbox.bell.notify_one();
  }
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
}

void Engine::halted(const std::function<void()>& task) {
  const bool runs = started() && !ended_;
  halt();
  task();
  if (runs) start_threads();
  if (runs && host_.ring) host_.ring();
}

// Gives whether there was any.
bool Engine::collect_mail() {
  const auto has_mail = [](const auto& lane) { return lane->mailbox.has_mail.load(); };
  const bool any = std::ranges::any_of(lanes_, has_mail);
  while (std::ranges::any_of(lanes_, has_mail)) {
    for (const auto& lane : lanes_) lane->collect();
  }
  return any;
}

void Engine::drain() {
  size_t slices = kMaxDrainSlices + network_->vertices.size();
  const auto work_off = [&] {
    for (bool more = true; more && slices > 0; slices -= more) {
      more = false;
      for (const auto& lane : lanes_) more |= lane->work();
      more |= collect_mail();
    }
    collect_mail();
  };
  for (const auto& lane : lanes_) lane->wind_down();
  work_off();
  // Sources that go in step stay in step. Behind pipelined nodes, one may be several waves ahead.
  for (bool fired = true; fired && slices > 0; slices -= slices > 0) {
    fired = false;
    for (Vertex* source : lagging_sources(*network_)) fired |= source->lane->fire_once(*source);
    work_off();
  }
}

void Engine::end() {
  if (!started() || std::exchange(ended_, true)) return;
  halt();
  drain();
  for (const auto& vertex : network_->vertices) {
    vertex->lane->call(*vertex, [&] { vertex->node->stop(); });
    vertex->info->started = false;
  }
}

bool Engine::work() {
  if (has_tasks_.load(std::memory_order_relaxed)) {
    std::unique_lock lock(mutex_);
    const auto tasks = std::exchange(tasks_, {});
    has_tasks_ = false;
    lock.unlock();
    for (const auto& task : tasks) task();
  }
  const bool more = lanes_[0]->work() || has_tasks_;
  // What is due at the last moment of virtual time still takes place.
  if (last_moment_ != kNever && now() >= last_moment_ && !(more && is_virtual())) request_end(0);
  return more;
}

bool Engine::settled() {
  const std::lock_guard lock(mutex_);
  return busy_threads_ == 0 && !has_tasks_ && lanes_[0]->mailbox.edges.empty() &&
         lanes_[0]->next_due() == kNever;
}

void Engine::run_alone() {
  while (!end_requested()) {
    if (work() || (lanes_.size() > 1 && spin_for_mail(*lanes_[0]))) continue;
    if (settled()) return;
    if (is_virtual()) {
      if (next_due() != kNever) virtual_now_ = std::max(virtual_now_, next_due());
      continue;
    }
    std::unique_lock lock(mutex_);
    const auto news = [this] {
      return has_tasks_ || end_requested() || !lanes_[0]->mailbox.edges.empty() ||
             (busy_threads_ == 0 && lanes_[0]->next_due() == kNever);
    };
    next_due() == kNever ? first_bell_.wait(lock, news)
                         : void(first_bell_.wait_until(lock, next_due(), news));
  }
}

void Engine::serve(Lane& lane) {
  while (!halting_.load(std::memory_order_relaxed)) {
    if (!lane.work() && !spin_for_mail(lane)) sleep(lane);
  }
}

void Engine::sleep(Lane& lane) {
  Lane::Mailbox& mailbox = lane.mailbox;
  const auto news = [&] { return halting_ || !mailbox.edges.empty(); };
  std::unique_lock lock(mutex_);
  if (news()) return;
  if (const Time due = lane.next_due(); due != kNever) {
    mailbox.bell.wait_for(lock, std::min<Duration>(due - now(), std::chrono::hours(1)), news);
    return;
  }
  mailbox.idle = true;
  if (--busy_threads_ == 0) ring_first_lane();
  mailbox.bell.wait(lock, news);
}

void Engine::ring_first_lane() { host_.ring ? host_.ring() : first_bell_.notify_one(); }

void Engine::mail(Edge& edge, bool is_ack) {
  Lane* lane = (is_ack ? edge.from : edge.to)->lane;
  Lane::Mailbox& mailbox = lane->mailbox;
  edge.is_ack = is_ack;
  {
    const std::lock_guard lock(mutex_);
    const bool told = !mailbox.edges.empty();
    mailbox.edges.push(edge);
    if (told) return;
    busy_threads_ += std::exchange(mailbox.idle, false);
    mailbox.has_mail.store(true, std::memory_order_relaxed);
  }
  lane == lanes_[0].get() ? ring_first_lane() : mailbox.bell.notify_one();
}

Chain<Edge, &Edge::queued> Engine::take_mail(Lane& lane) {
  const std::lock_guard lock(mutex_);
  lane.mailbox.has_mail.store(false, std::memory_order_relaxed);
  return std::exchange(lane.mailbox.edges, {});
}

Time Engine::now() const {
  if (host_.now) return host_.now();
  return options_.virtual_time ? virtual_now_ : Time(std::chrono::steady_clock::now());
}

void Engine::post(std::function<void()> task) {
  const std::lock_guard lock(mutex_);
  tasks_.push_back(std::move(task));
  has_tasks_ = true;
  ring_first_lane();
}

void Engine::request_end(int exit_status) {
  const std::lock_guard lock(mutex_);
  if (exit_status_ <= 0) exit_status_ = std::clamp(exit_status, 0, 255);
  ring_first_lane();
}

std::optional<int> Engine::end_requested() const {
  const int status = exit_status_;
  return status < 0 ? std::nullopt : std::optional(status);
}

void Engine::log(std::string_view line, bool is_fault) {
  const std::lock_guard lock(log_mutex_);
  if (options_.log) return options_.log(line, is_fault);
  fmt::print(stderr, "{}{}\n", is_fault ? "warning: " : "", support::printable(line));
}

void Engine::trace(std::string_view line) {
  const std::lock_guard lock(log_mutex_);
  options_.trace(line);
}

// A node that fails at each call is logged ever more seldom.
void Engine::report_error(Vertex& vertex, const std::string& cause) {
  had_errors_ = true;
  vertex.info->errors.add(1);
  const uint64_t count = vertex.info->errors;
  {
    const std::lock_guard lock(log_mutex_);
    vertex.info->last_error = cause.substr(0, 400);
  }
  if (!std::has_single_bit(count)) return;
  log(fmt::format("'{}' has failed{}: {}", vertex.name(),
                  count == 1 ? "" : fmt::format(" {} times", count), cause),
      true);
}

void Engine::read_last_error(const Vertex& vertex, std::string& text) {
  const std::lock_guard lock(log_mutex_);
  text = vertex.info->last_error;
}

}  // namespace sinew::flow::detail
