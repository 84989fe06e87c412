// A network's life: its lanes and their threads, its edits and its end.
//
// The first lane runs in the host's thread, which alone makes the calls that have no remark.
// Anything that touches another lane's nodes first halts all threads, between two calls.
#pragma once

#include <mutex>
#include <thread>

#include "clientlib/flow/channels.h"
#include "clientlib/flow/lane.h"
#include "clientlib/flow/network.h"

namespace sinew::flow::detail {

// What an engine needs of the component that runs it.
struct Host {
  std::function<Time()> now;
  std::function<void()> ring;  // From any thread: work() should be called.
  bool is_virtual = false;
};

class Engine {
 public:
  Engine(Catalog catalog, Options options);
  ~Engine();

  // These three change nothing that runs. Each throws support::InputError.
  std::unique_ptr<Network> build(const Definition& definition);
  void open_channels(Network& next);
  void set_up(Network& next);
  // Puts it in the place of the network before, whose nodes it takes over where it can.
  void commit(std::unique_ptr<Network> next);

  void set_host(Host host) { host_ = std::move(host); }
  void start();
  // Takes a slice of the first lane's turns, after the tasks. False if it has run out of work.
  bool work();
  Time next_due() const { return std::min(lanes_[0]->next_due(), last_moment_); }
  // Whether nothing is left to do in any lane, once work() has given false.
  bool settled();
  // Works and sleeps until it has settled or should end.
  void run_alone();
  // Lets the tokens under way arrive, and stops the nodes.
  void end();
  // Runs the task with the threads halted.
  void halted(const std::function<void()>& task);

  bool started() const { return !lanes_.empty(); }
  bool ended() const { return ended_; }
  std::optional<int> end_requested() const;
  bool had_errors() const { return had_errors_; }
  Network& network() { return *network_; }
  Channels& channels() { return channels_; }
  const Options& options() const { return options_; }
  Duration lifetime = kForever;
  // For the graph's own events, by the names of their relays.
  std::map<std::string, std::function<void(const Token&)>> listeners;

  // For any thread.
  Time now() const;
  void post(std::function<void()> task);
  void request_end(int exit_status);
  void log(std::string_view line, bool is_fault);
  void trace(std::string_view line);
  void report_error(Vertex& vertex, const std::string& cause);
  void read_last_error(const Vertex& vertex, std::string& text);
  void mail(Edge& edge, bool is_ack);
  Chain<Edge, &Edge::queued> take_mail(Lane& lane);

 private:
  void launch();
  void start_threads();
  void halt();
  bool collect_mail();
  void drain();
  void serve(Lane& lane);
  void sleep(Lane& lane);
  void ring_first_lane();
  bool is_virtual() const { return host_.now ? host_.is_virtual : options_.virtual_time; }

  const Catalog catalog_;
  const Options options_;
  Host host_;
  Time virtual_now_{std::chrono::seconds(1)};
  std::pmr::unsynchronized_pool_resource arena_;
  Channels channels_;
  std::unique_ptr<Network> network_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::vector<std::thread> threads_;
  Time last_moment_ = kNever;
  bool ended_ = false;

  std::mutex mutex_;         // For the mailboxes and the next three.
  size_t busy_threads_ = 0;  // Those that are not idle.
  std::vector<std::function<void()>> tasks_;
  std::condition_variable first_bell_;
  std::atomic<bool> has_tasks_ = false;
  std::atomic<bool> halting_ = false;
  std::atomic<int> exit_status_ = -1;

  std::mutex log_mutex_;
  std::atomic<bool> had_errors_ = false;
};

}  // namespace sinew::flow::detail
