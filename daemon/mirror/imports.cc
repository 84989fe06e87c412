#include "daemon/mirror/imports.h"

#include <algorithm>

#include "daemon/log.h"

namespace sinew::mirror {

void Imports::update(const std::string& name) {
  if (!link_.peer.write.match(name)) return;
  const Side readers = link_.channels.readers(name);
  const auto found = imports_.find(name);
  if (found == imports_.end()) {
    if (!readers.ports.empty()) ask(imports_[name], name);
    return;
  }
  Import& import = found->second;
  if (readers.ports.empty()) {
    close(import);
    imports_.erase(found);
    link_.send(Unwant{name});
  } else if (is_outdated(import, name)) {
    ask(import, name);
  } else if (import.want.priority != readers.priority && !import.declined) {
    import.want.priority = readers.priority;
    link_.send(import.want);
  }
}

bool Imports::is_outdated(const Import& import, const std::string& name) const {
  if (import.want.commands != link_.channels.commands(name)) return true;
  if (import.inlet) return import.inlet->segment().phase() != channels::Phase::kCurrent;
  const channels::Steward& steward = *link_.channels.find(name);
  const auto is_writer = [&](uint32_t port) {
    return steward.segment().admission(port).writer != 0;
  };
  return import.awaits_place && std::ranges::none_of(steward.ports(), is_writer);
}

void Imports::retry() {
  for (auto& [name, import] : imports_) {
    if (import.declined) ask(import, name);
  }
}

void Imports::ask(Import& import, const std::string& name) {
  close(import);
  import.next.reset();
  const Side readers = link_.channels.readers(name);
  if (readers.ports.empty()) return;
  int64_t since_ns = channels::kForever;
  for (const auto* reader : readers.ports) since_ns = std::min(since_ns, reader->opened_ns);
  import.want = {name, ++last_want_, readers.priority, link_.clock.to_theirs(since_ns)};
  import.want.commands = link_.channels.commands(name);
  const channels::Segment& segment = link_.channels.find(name)->segment();
  if (Bookmark* bookmark = find_bookmark(segment, link_.peer.name)) {
    settle_doubt(segment, *bookmark);
    import.want.position = bookmark->position();
    import.want.resumed = bookmark->wanted.load() != 0;
  }
  import.declined = import.awaits_place = false;
  link_.send(import.want);
}

void Imports::receive(Offer offer) {
  const auto found = imports_.find(offer.channel);
  if (found == imports_.end()) return;
  Import& import = found->second;
  if (import.want.id != offer.want || import.declined) return;
  if (streams_.contains(offer.stream)) throw LinkError("it offered one stream twice");
  if (import.inlet) {
    import.next = std::move(offer);
  } else {
    accept(import, offer);
  }
}

void Imports::receive(const Withhold& withhold) {
  const auto found = imports_.find(withhold.channel);
  if (found != imports_.end()) found->second.error = withhold.reason;
}

void Imports::received_all(uint32_t stream) {
  const auto found = streams_.find(stream);
  if (found == streams_.end()) return;
  Import& import = imports_.at(found->second);
  close(import);
  if (const auto offer = std::exchange(import.next, std::nullopt)) accept(import, *offer);
}

void Imports::accept(Import& import, const Offer& offer) {
  try {
    ManagedPort port = open(offer);
    // The offer itself may have made it a command channel.
    if (is_outdated(import, offer.channel)) return ask(import, offer.channel);
    Bookmark& bookmark = claim_bookmark(*port.segment, link_.peer.name, link_.config);
    import.inlet = std::make_unique<Inlet>(std::move(port), bookmark, offer.position, link_.clock);
  } catch (const channels::Error& refusal) {
    const std::string error = "on '" + link_.config.name + "', " + refusal.what();
    if (error != import.error) daemon::log("refused packets of '" + link_.peer.name + "' " + error);
    import.error = error;
    import.declined = true;
    import.awaits_place = refusal.status() == channels::Status::kSecondWriter;
    link_.send(Unwant{offer.channel, error});
    return;
  }
  import.error.clear();
  import.stream = offer.stream;
  import.priority = offer.priority;
  streams_[offer.stream] = offer.channel;
  link_.conduit(offer.priority).start_receiving(offer.stream, *import.inlet, offer.shape.max_size);
  link_.send(Accept{offer.channel, offer.stream});
}

ManagedPort Imports::open(const Offer& offer) const {
  protocol::OpenRequest request{.port = {.incarnation = channels::random_id(),
                                         .wish = offer.shape,
                                         .writer = 1,
                                         .holds = 1,
                                         .priority = static_cast<uint32_t>(offer.priority),
                                         .expiry_ns = offer.expiry_ns,
                                         .role = channels::PortRole::kRemote,
                                         .client = link_.client},
                                .name = offer.channel,
                                .type = offer.type};
  try {
    return link_.channels.open(request);
  } catch (const channels::Error& refusal) {
    if (refusal.status() != channels::Status::kTooLarge) throw;
  }
  // A writer here has fixed smaller slots. The packets that do not fit will count as lost.
  request.port.wish.max_size = 0;
  return link_.channels.open(request);
}

void Imports::close(Import& import) {
  if (!import.inlet) return;
  link_.conduit(import.priority).stop_receiving(import.stream);
  streams_.erase(import.stream);
  import.inlet.reset();
}

void Imports::report(std::vector<ChannelReport>& reports) const {
  for (const auto& [name, import] : imports_) {
    if (import.inlet || !import.error.empty()) {
      reports.push_back({name, false, import.priority, import.error});
    }
  }
}

}  // namespace sinew::mirror
