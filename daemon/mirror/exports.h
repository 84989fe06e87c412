// The channels that one peer has asked this host for.
#pragma once

#include "daemon/mirror/link_context.h"

namespace sinew::mirror {

// A wanted channel has an outlet only while it has a writer here, or packets still to send. A
// stream lasts as long as the writers, the generation and the priority do; the outlet may serve
// several.
class Exports {
 public:
  explicit Exports(LinkContext& link) : link_(link) {}

  // The channel's ports or generation may have changed.
  void update(const std::string& name);
  // Tries again to open the ports that were refused.
  void retry();

  void receive(const Want& want);
  void receive(const Unwant& unwant);
  void receive(const Accept& accept);
  void sent_all(uint32_t stream);

  void report(std::vector<ChannelReport>& reports) const;

 private:
  enum class State { kIdle, kOffered, kFlowing, kRefused, kDeclined };
  struct Export {
    Want want;
    std::shared_ptr<SoleWriter> sole;  // If it wants commands.
    int64_t expiry_ns = 0;             // As offered.
    State state = State::kIdle;
    std::string error;
    std::shared_ptr<Outlet> outlet;
    uint64_t incarnation = 0;  // Of the outlet's port.
    uint32_t stream = 0;
    Priority priority = Priority::kNormal;  // Of that stream.
    Stop stop = Stop::kNever;
  };
  struct Stream {
    std::string channel;
    std::shared_ptr<Outlet> outlet;  // Kept until the lane is done with it.
  };

  void update(Export& entry);
  bool has_writer(const Export& entry) const;
  void steer(Export& entry);
  bool prepare(Export& entry);
  void open(Export& entry, const channels::Steward& steward, const Side& writers);
  void open_at(Export& entry, Position position, uint64_t start);
  void offer(Export& entry);
  void cancel(Export& entry);
  Priority priority_of(const Export& entry) const;

  LinkContext& link_;
  std::map<std::string, Export> exports_;
  std::map<uint32_t, Stream> streams_;
  uint32_t last_stream_ = 0;
};

}  // namespace sinew::mirror
